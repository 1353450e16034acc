#include "proof/trial/chance.h"

#include "proof/effort.h"

#include <time.h>

#define START_SECONDS 1700000000

static uint64_t elapsed_ms, seed;

void chance_reset(void)
{
	static uint64_t first_seed;

	seed = first_seed = first_seed ?: effort_seed();
	elapsed_ms = 0;
}

void chance_pass_time(uint32_t milliseconds)
{
	elapsed_ms += milliseconds;
}

int __wrap_clock_gettime(clockid_t clock, struct timespec *now)
{
	(void)clock;
	now->tv_sec = START_SECONDS + (time_t)(elapsed_ms / 1000);
	now->tv_nsec = (long)(elapsed_ms % 1000 * 1000000);
	return 0;
}

time_t __wrap_time(time_t *unused)
{
	(void)unused;
	return START_SECONDS + (time_t)(elapsed_ms / 1000);
}

void __wrap_arc4random_buf(void *buffer, size_t size)
{
	for (size_t i = 0; i < size; i++)
		((uint8_t *)buffer)[i] = (uint8_t)random_below(&seed, 256);
}
