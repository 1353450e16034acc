/* The figures of a run, and their form in JSON. */
#ifndef CSIDBENCH_FIGURES_H
#define CSIDBENCH_FIGURES_H

#include "subject.h"

#define FIGURE_NAME_SIZE 40

/* Stands in for a system where the hardware alone is measured. */
#define MACHINE "machine"

/* The one figure that is not in nanoseconds. */
#define BYTES_PER_CONNECTION "bytes_per_connection"

/* A system and an operation name a figure; no two scenarios use the same pair. */
struct figure {
	char system[FIGURE_NAME_SIZE];
	char operation[FIGURE_NAME_SIZE];
	char scenario[FIGURE_NAME_SIZE];
	uint64_t connections;
	uint32_t rounds;
	double median;
	double min;
	double max;
	double samples[MAX_ROUNDS]; /* sorted */
};

/* Names the scenario of the figures that follow. */
void figures_begin(const char *scenario);

/* Adds one round's value to the figure that is named by the operation and the subject's suffix. */
void figure_add(const struct subject *subject, const char *operation, double value);

/* Both return NULL if there is none. */
const struct figure *figure_at(size_t index);
const struct figure *figure_find(const char *system, const char *operation);

void figures_print_json(void);

/* Takes the figures from what figures_print_json() wrote. */
void figures_load(const char *path);

void sort_times(uint32_t *ns, size_t count);
uint32_t quantile(const uint32_t *sorted, size_t count, uint32_t per_mille);

#endif
