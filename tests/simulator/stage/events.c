#include "stage/events.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define START_SECONDS 1800000000
#define MAX_EVENTS 65536
#define CHUNK_BYTES (1 << 20)

struct event {
	uint64_t time, order;
	event_handler handle;
	void *subject;
};

struct chunk {
	struct chunk *next;
	_Alignas(uint64_t) uint8_t bytes[CHUNK_BYTES];
};

struct world world;

static struct event heap[MAX_EVENTS];
static size_t event_count;
static uint64_t events_made;
/* Apart, so that a change in the library's use of chance does not change a seed's story. */
static uint64_t own_chance, library_chance;
static struct chunk *first_chunk, *chunk;
static size_t chunk_used;

void events_begin(uint64_t seed)
{
	world = (struct world){ .seed = seed };
	event_count = 0;
	own_chance = seed << 32;
	library_chance = ~own_chance;
	chunk = NULL;
}

static bool precedes(const struct event *a, const struct event *b)
{
	return a->time != b->time ? a->time < b->time : a->order < b->order;
}

void schedule(uint64_t delay, event_handler handle, void *subject)
{
	const struct event event = { world.now + delay, events_made++, handle, subject };
	size_t at = event_count++;

	if (at == MAX_EVENTS)
		errx(EXIT_FAILURE, "seed %ju: a storm of events", (uintmax_t)world.seed);
	for (; at && precedes(&event, &heap[(at - 1) / 2]); at = (at - 1) / 2)
		heap[at] = heap[(at - 1) / 2];
	heap[at] = event;
}

bool events_step(uint64_t limit)
{
	if (!event_count || heap[0].time > limit) {
		world.now = limit;
		return false;
	}

	const struct event next = heap[0], last = heap[--event_count];
	size_t at = 0;

	for (size_t child = 1; child < event_count; at = child, child = 2 * at + 1) {
		if (child + 1 < event_count && precedes(&heap[child + 1], &heap[child]))
			child++;
		if (!precedes(&heap[child], &last))
			break;
		heap[at] = heap[child];
	}
	heap[at] = last;
	world.now = next.time;
	next.handle(next.subject);
	return true;
}

uint64_t time_of_day(void)
{
	return (SECONDS(START_SECONDS) + world.now) * 1000000;
}

/* SplitMix64. */
static uint64_t draw(uint64_t *state)
{
	uint64_t value = *state += 0x9e3779b97f4a7c15;

	value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9;
	value = (value ^ value >> 27) * 0x94d049bb133111eb;
	return value ^ value >> 31;
}

uint32_t below(size_t limit)
{
	return (uint32_t)((draw(&own_chance) >> 32) * limit >> 32);
}

uint64_t between(uint64_t least, uint64_t most)
{
	return least + below(most - least + 1);
}

bool percent(uint32_t chance)
{
	return below(100) < chance;
}

void *allocate(size_t size)
{
	size = (size + sizeof(uint64_t) - 1) / sizeof(uint64_t) * sizeof(uint64_t);
	if (!chunk || chunk_used + size > CHUNK_BYTES) {
		struct chunk **next = chunk ? &chunk->next : &first_chunk;

		if (!*next && !(*next = calloc(1, sizeof **next)))
			err(EXIT_FAILURE, "cannot keep the run's history");
		chunk = *next;
		chunk_used = 0;
	}
	chunk_used += size;
	return memset(chunk->bytes + chunk_used - size, 0, size);
}

int __wrap_clock_gettime(clockid_t clock, struct timespec *now);
time_t __wrap_time(time_t *now);
void __wrap_arc4random_buf(void *buffer, size_t size);

int __wrap_clock_gettime(clockid_t clock, struct timespec *now)
{
	(void)clock;
	now->tv_sec = (time_t)(time_of_day() / 1000000000);
	now->tv_nsec = (long)(time_of_day() % 1000000000);
	return 0;
}

time_t __wrap_time(time_t *now)
{
	const time_t seconds = (time_t)(time_of_day() / 1000000000);

	if (now)
		*now = seconds;
	return seconds;
}

void __wrap_arc4random_buf(void *buffer, size_t size)
{
	for (size_t i = 0; i < size; i++)
		((uint8_t *)buffer)[i] = (uint8_t)draw(&library_chance);
}
