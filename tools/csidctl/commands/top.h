/* What top measures, and its two views of that. */
#ifndef CSIDCTL_TOP_H
#define CSIDCTL_TOP_H

#include "survey.h"

/* The first counters, up to this one, get a rate. */
#define RATE_COUNT (CSIDREG_COUNT_DELETIONS + 1)

struct sample {
	struct csidreg_info info;
	struct csidreg_status status;
	struct set_list sets; /* the largest first */
	struct owner_list owners; /* those furthest behind first */
	struct csidreg_counter_value counters[RATE_COUNT];
	uint64_t counted_ns; /* on the monotonic clock */
	double rates[RATE_COUNT]; /* per second, since the sample before */
};

void draw_sample(const struct call *call, const struct sample *sample, bool interactive);
void print_sample_json(const struct sample *sample);

#endif
