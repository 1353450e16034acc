/* Time, chance and memory of one run. The linker gives the library the same time and chance. */
#ifndef SIMULATOR_EVENTS_H
#define SIMULATOR_EVENTS_H

#include "world.h"

typedef void (*event_handler)(void *subject);

/* Forgets the run before, and its world. */
void events_begin(uint64_t seed);

/* Events of the same time happen in the order of these calls. */
void schedule(uint64_t delay, event_handler handle, void *subject);

/* Lets the next event happen, unless it is later than `limit`. */
bool events_step(uint64_t limit);

/* Nanoseconds since 1970. */
uint64_t time_of_day(void);

uint32_t below(size_t limit);
uint64_t between(uint64_t least, uint64_t most);
bool percent(uint32_t chance);

/* Zeroed, and valid until the next run begins. */
void *allocate(size_t size);

#endif
