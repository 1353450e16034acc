#ifndef CLUSTER_CLOCK_H
#define CLUSTER_CLOCK_H

#include <stdint.h>
#include <time.h>

#define NS_PER_MS INT64_C(1000000)

static inline int64_t clock_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * 1000 * NS_PER_MS + now.tv_nsec;
}

/* For deadlines. It counts a suspension too, since the other hosts do. */
static inline int64_t steady_ms(void)
{
	return clock_ns(CLOCK_BOOTTIME) / NS_PER_MS;
}

#endif
