#include "top.h"

#include "arguments.h"
#include "commands.h"
#include "memory.h"
#include "output/format.h"
#include "output/screen.h"
#include "registry.h"

#include <stdlib.h>
#include <time.h>

/* The first frame comes this soon, with rates over that short time. */
#define FIRST_PAUSE_MS 200

static enum status measure_rates(struct csidreg *reg, struct sample *sample)
{
	struct csidreg_counter_value counters[RATE_COUNT] = { 0 };
	struct timespec now;

	TRY(checked(csidreg_counters(reg, counters, RATE_COUNT)));
	clock_gettime(CLOCK_MONOTONIC, &now);

	const uint64_t counted_ns = (uint64_t)now.tv_sec * NS_PER_SECOND + (uint64_t)now.tv_nsec;

	for (size_t i = 0; i < RATE_COUNT; i++) {
		const uint64_t before = sample->counters[i].value;
		const uint64_t rise = counters[i].value > before ? counters[i].value - before : 0;

		sample->rates[i] = NS_PER_SECOND * fraction(rise, counted_ns - sample->counted_ns);
		sample->counters[i] = counters[i];
	}
	sample->counted_ns = counted_ns;
	return STATUS_DONE;
}

static int largest_first(const void *first, const void *second)
{
	const struct csidreg_set *a = first, *b = second;
	const int order = compare_numbers(b->connections, a->connections);

	return order ? order : compare_sets(a, b);
}

static enum status measure(struct csidreg *reg, struct sample *sample)
{
	TRY(measure_rates(reg, sample));
	TRY(checked(csidreg_info(reg, &sample->info)));
	TRY(checked(csidreg_status(reg, &sample->status)));
	TRY(survey_sets(reg, NULL, 0, &sample->sets));
	TRY(survey_owners(reg, &sample->owners));
	sort(sample->sets.items, sample->sets.count, sizeof *sample->sets.items, largest_first);
	sort_by_backlog(&sample->owners);
	return STATUS_DONE;
}

static enum status parse_interval(const struct call *call, uint64_t *milliseconds)
{
	const char *text = option_value(call, "interval");
	char *end = NULL;
	const double seconds = strtod(text ? text : "2", &end);

	if (*end || !(seconds >= 0.1 && seconds <= 3600))
		return complain(STATUS_USAGE, "\"%s\" is no interval; use 0.1 to 3600 seconds",
				text);
	*milliseconds = (uint64_t)(seconds * 1000);
	return STATUS_DONE;
}

static enum status watch(struct call *call, struct sample *sample, uint64_t interval_ms,
			 uint64_t frames)
{
	const bool interactive = screen_open(!call->json && !frames);

	if (!frames)
		frames = interactive ? UINT64_MAX : 1;
	TRY(measure_rates(call->reg, sample));
	for (uint64_t frame = 0; frame < frames; frame++) {
		if (!screen_pause(frame ? interval_ms : FIRST_PAUSE_MS))
			break;
		if (reopen_if_replaced(call))
			TRY(measure_rates(call->reg, sample));
		TRY(measure(call->reg, sample));
		if (frame && !interactive && !call->json)
			putchar('\n');
		if (call->json)
			print_sample_json(sample);
		else
			draw_sample(call, sample, interactive);
		TRY(flush_output());
	}
	return STATUS_DONE;
}

static enum status run_top(struct call *call)
{
	struct sample sample = { 0 };
	uint64_t interval_ms = 0;
	uint64_t frames = 0;

	TRY(parse_interval(call, &interval_ms));
	TRY(count_option(call, "count", "number of frames", INT64_MAX, &frames));
	TRY(open_registry(call, TO_READ));

	const enum status status = watch(call, &sample, interval_ms, frames);

	screen_close();
	free(sample.sets.items);
	free(sample.owners.items);
	return status;
}

const struct command top_command = {
	.name = "top",
	.synopsis = "[--interval SECONDS] [--count N]",
	.summary = "Watch fill levels, rates, the largest sets and the owners",
	.details = "On a terminal it runs until q is pressed, in colour unless $NO_COLOR is set. "
		   "Elsewhere it prints one frame. Each frame reads every connection.",
	.example = "top --interval 5",
	.options = OPTIONS(
		{ "interval", "SECONDS", "the pause between frames (2)", false },
		{ "count", "N", "print N plain frames, one after another, and exit", false }),
	.run = run_top,
};
