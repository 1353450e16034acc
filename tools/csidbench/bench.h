/*
 * What every part of csidbench shares. A failure or a wrong answer ends the run through errx();
 * the supervisor in sandbox.c cleans up, so nothing else has an error path.
 */
#ifndef CSIDBENCH_BENCH_H
#define CSIDBENCH_BENCH_H

#include <err.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/param.h>
#include <time.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define NS_PER_SECOND UINT64_C(1000000000)
#define NS_PER_MS UINT64_C(1000000)
#define MAX_ROUNDS 99

/* What to measure. The masks have a bit for each entry of systems[], scenarios[], operations[]. */
struct plan {
	uint64_t connections;
	uint32_t rounds;
	uint32_t systems;
	uint32_t scenarios;
	uint32_t operations;
};

static inline uint64_t clock_ns(clockid_t clock)
{
	struct timespec time;

	if (clock_gettime(clock, &time) != 0)
		err(EXIT_FAILURE, "cannot read the clock");
	return (uint64_t)time.tv_sec * NS_PER_SECOND + (uint64_t)time.tv_nsec;
}

static inline uint64_t now_ns(void)
{
	return clock_ns(CLOCK_MONOTONIC);
}

static inline void sleep_ns(uint64_t ns)
{
	const struct timespec time = { (time_t)(ns / NS_PER_SECOND), (long)(ns % NS_PER_SECOND) };

	nanosleep(&time, NULL);
}

/* Zeroed, and to be freed. */
static inline void *allocate(size_t count, size_t size)
{
	void *memory = calloc(MAX(count, 1), size);

	if (!memory)
		errx(EXIT_FAILURE, "out of memory; try fewer --connections");
	return memory;
}

/* The finaliser of SplitMix64: a bijection that makes consecutive numbers look random. */
static inline uint64_t scramble(uint64_t x)
{
	x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
	x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
	return x ^ (x >> 31);
}

#endif
