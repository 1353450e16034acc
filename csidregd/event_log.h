/* Copies the record of each set deletion from the registry to the log. */
#ifndef CSIDREGD_EVENT_LOG_H
#define CSIDREGD_EVENT_LOG_H

#include <csidreg/deletion.h>

/* Logs the events from the cursor on whose number is above `logged`. Returns the highest number. */
uint64_t event_log_catch_up(struct csidreg *reg, struct csidreg_cursor *cursor, uint64_t logged);

#endif
