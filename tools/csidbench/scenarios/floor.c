/* What the machine itself takes: no look-up in a table of this size can wait for less. */
#include "report/figures.h"
#include "scenario.h"

/* The chain covers about as much memory as a registry does. */
#define LINES_PER_CONNECTION 2
#define CLOCK_READINGS 10000

struct line {
	const struct line *next;
	uint8_t rest[56];
};

/* Sattolo's shuffle makes one cycle through all lines, in an order that no prefetcher guesses. */
static struct line *make_chain(size_t count)
{
	struct line *lines = allocate(count, sizeof(*lines));

	for (size_t i = 0; i < count; i++)
		lines[i].next = &lines[i];
	for (size_t i = count - 1; i > 0; i--) {
		struct line *other = &lines[scramble(i) % i];
		const struct line *next = lines[i].next;

		lines[i].next = other->next;
		other->next = next;
	}
	return lines;
}

static double time_misses(const struct line *lines, size_t count)
{
	const uint64_t start = now_ns();
	size_t steps = 1;

	for (const struct line *line = lines->next; line != lines; line = line->next)
		steps++;
	if (steps != count)
		errx(EXIT_FAILURE, "the chain of cache lines is broken");
	return (double)(now_ns() - start) / (double)count;
}

static double time_clock(void)
{
	const uint64_t start = now_ns();
	uint64_t end = start;

	for (size_t i = 0; i < CLOCK_READINGS; i++)
		end = now_ns();
	return (double)(end - start) / CLOCK_READINGS;
}

void run_floor(const struct plan *plan, struct lineup *standard)
{
	const struct subject machine = { .name = MACHINE, .shape.connections = plan->connections };
	const size_t count = plan->connections * LINES_PER_CONNECTION;
	struct line *lines = make_chain(count);

	(void)standard;
	for (uint32_t round = 0; round < plan->rounds; round++) {
		figure_add(&machine, "cache_miss", time_misses(lines, count));
		figure_add(&machine, "clock_read", time_clock());
	}
	free(lines);
}
