/* The linker gives the library, in this process alone, clocks that a test can put forward. */
#ifndef TEST_LIFETIME_CLOCK_H
#define TEST_LIFETIME_CLOCK_H

#include "upkeep/clock.h"

#define MINUTES(count) ((count)*60 * SECOND)
#define HOURS(count) (MINUTES(count) * 60)
#define DAYS(count) (HOURS(count) * 24)

void clock_skip(uint64_t ns);

#endif
