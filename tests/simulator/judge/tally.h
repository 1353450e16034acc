/* What has happened, over all runs: a judge that saw nothing has shown nothing. */
#ifndef SIMULATOR_TALLY_H
#define SIMULATOR_TALLY_H

#include <stdint.h>
#include <stdio.h>

enum chapter {
	PROCEDURES,
	FAULTS,
	TEARDOWNS,
	SPARED,
	LEFT_BEHIND,
	CHAPTERS
};

/* A count of 0 makes the name known. */
void tally(enum chapter chapter, const char *name, uint64_t count);

void tally_print(FILE *file);

/* A procedure, fault or cause of teardown that is known and never happened, or NULL. */
const char *tally_gap(void);

#endif
