#include "clock.h"

static uint64_t skipped_ns;

void clock_skip(uint64_t ns)
{
	skipped_ns += ns;
}

int __real_clock_gettime(clockid_t clock, struct timespec *now);

int __wrap_clock_gettime(clockid_t clock, struct timespec *now)
{
	const int result = __real_clock_gettime(clock, now);
	const uint64_t ns = (uint64_t)now->tv_nsec + skipped_ns;

	if (clock != CLOCK_THREAD_CPUTIME_ID) {
		now->tv_sec += (time_t)(ns / SECOND);
		now->tv_nsec = (long)(ns % SECOND);
	}
	return result;
}

time_t __wrap_time(time_t *unused)
{
	struct timespec now;

	(void)unused;
	__wrap_clock_gettime(CLOCK_REALTIME_COARSE, &now);
	return now.tv_sec;
}
