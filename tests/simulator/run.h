/* The course of one seed: rounds of traffic and faults, each followed by quiet and an audit. */
#ifndef SIMULATOR_RUN_H
#define SIMULATOR_RUN_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

struct run_options {
	uint64_t messages; /* at least, besides echoes and heartbeats */
	bool calm; /* nothing that an onlooker could not follow */
	bool trace;
	FILE *capture, *live; /* may be NULL */
};

/* Whether the judge was content. The world stays as it is until the next run. */
bool run(uint64_t seed, const struct run_options *options);

#endif
