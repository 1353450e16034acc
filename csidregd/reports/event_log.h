/* Copies the record of each set deletion from the registry to the log. */
#ifndef CSIDREGD_EVENT_LOG_H
#define CSIDREGD_EVENT_LOG_H

#include <csidreg/deletion.h>

struct event_log {
	struct csidreg_cursor cursor;
	/* Earlier daemons logged up to this number. It stays, as a slow deleter's event comes late.
	 */
	uint64_t floor;
	uint64_t accounted; /* up to this number each is logged, or said to be missed */
};

struct event_log event_log_begin(const struct csidreg *reg);
void event_log_catch_up(struct event_log *log, struct csidreg *reg);

#endif
