#include "judge/tally.h"

#include <assert.h>
#include <string.h>

#define MAX_NAMES 40

static struct {
	const char *name;
	uint64_t count;
} tallies[CHAPTERS][MAX_NAMES + 1];

void tally(enum chapter chapter, const char *name, uint64_t count)
{
	size_t at = 0;

	while (tallies[chapter][at].name && strcmp(tallies[chapter][at].name, name) != 0)
		at++;
	assert(at < MAX_NAMES);
	tallies[chapter][at].name = name;
	tallies[chapter][at].count += count;
}

void tally_print(FILE *file)
{
	static const char *const titles[CHAPTERS] = {
		[PROCEDURES] = "Procedures that ran to their end",
		[FAULTS] = "Faults",
		[TEARDOWNS] = "Sessions that agents tore down",
		[SPARED] = "Connections that may be deleted although their nodes are healthy",
		[LEFT_BEHIND] = "Dead sessions that may stay",
	};

	for (enum chapter chapter = 0; chapter < CHAPTERS; chapter++) {
		fprintf(file, "%s\n", titles[chapter]);
		for (size_t at = 0; tallies[chapter][at].name; at++)
			fprintf(file, "%10ju  %s\n", (uintmax_t)tallies[chapter][at].count,
				tallies[chapter][at].name);
	}
}

const char *tally_gap(void)
{
	for (enum chapter chapter = 0; chapter <= TEARDOWNS; chapter++)
		for (size_t at = 0; tallies[chapter][at].name; at++)
			if (!tallies[chapter][at].count)
				return tallies[chapter][at].name;
	return NULL;
}
