/* Copies the record of each set deletion from the registry to the log. */
#ifndef CSIDREGD_EVENT_LOG_H
#define CSIDREGD_EVENT_LOG_H

#include <csidreg/deletion.h>

/* Logs the events from the cursor on that no daemon has logged yet. */
void event_log_catch_up(struct csidreg *reg, struct csidreg_cursor *cursor);

/* Counts all events as logged: for a copy, whose events were logged from the original. */
void event_log_skip(struct csidreg *reg);

#endif
