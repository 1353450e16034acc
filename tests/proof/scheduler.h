/*
 * Runs scripts as coroutines on the real code, which calls scheduler_step() before each access to
 * the mapping. A policy decides, at each access that can matter, who goes on.
 *
 * An access can matter if another script touches the same word and one of the two writes. That is
 * learned from the runs, so a search is complete only once a whole pass has taught nothing new.
 */
#ifndef PROOF_SCHEDULER_H
#define PROOF_SCHEDULER_H

#include "proof/trial/world.h"

/* What a policy may choose from. Choice 0 is to go on; the others switch, and the last may kill. */
struct options {
	uint8_t count;
	bool preempts; /* false if the script that ran has ended, so that any choice is free */
	bool last_kills;
};

typedef uint8_t (*policy)(struct options options, void *context);

/* Forgets what was learned. */
void scheduler_cast(struct world *in, const struct script *const scripts[], uint8_t count);

/* Resets the world and runs every script to its end. Returns a hash of all that resulted. */
uint64_t scheduler_run(policy how, void *context);

/* Says that the mapping has been written to outside a run. */
void scheduler_note_stray_writes(void);

/* Puts to use what the runs since the last call have taught, and says whether there was any. */
bool scheduler_learn(void);

/* The switches of the latest run, to standard error. */
void scheduler_print(void);

#endif
