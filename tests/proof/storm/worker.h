/* The load of a storm: a worker that holds each answer of the registry against the ledger. */
#ifndef PROOF_WORKER_H
#define PROOF_WORKER_H

#include "proof/storm/ledger.h"

struct worker {
	struct ledger *ledger;
	uint32_t number;
	struct csidreg *reg; /* holds an owner */
	struct csidreg *ownerless; /* NULL if the workers are threads that share `reg` */
};

/*
 * Resumes where the worker of that number died, and goes through the phases of the storm. At the
 * first wrong answer it says what is wrong and ends the process with status 1.
 */
void worker_run(const struct worker *worker);

#endif
