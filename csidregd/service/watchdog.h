/* systemd's watchdog. */
#ifndef SERVICE_WATCHDOG_H
#define SERVICE_WATCHDOG_H

/* Says that the main thread makes progress. It sends only as often as is needed. */
void watchdog_feed(void);

#endif
