/*
 * A child process that is traced through the last action of a script, and can be stopped before any
 * instruction of it. A call into the C library counts as one instruction, and a loop that only
 * repeats itself is left out after its first LOOP_ROUNDS rounds.
 */
#ifndef PROOF_TRACEE_H
#define PROOF_TRACEE_H

#include "proof/trial/world.h"

#include <sys/types.h>

#define LOOP_ROUNDS 2

struct instruction {
	uintptr_t address;
	int32_t previous; /* when that address was last executed, or -1 */
	uint32_t round; /* how often it had been executed */
	bool follows_change; /* of the mapping */
};

struct trace {
	struct instruction *instructions;
	int32_t count;
};

struct tracee {
	struct world *world;
	const struct script *script;
	uint8_t number; /* as an actor */
	pid_t pid; /* 0 until it is needed, and after a kill */
};

/* The program's own code, which has the library linked in. */
extern const char __executable_start[], etext[];

static inline size_t code_offset(uintptr_t address)
{
	return address - (uintptr_t)__executable_start;
}

#define CODE_BYTES code_offset((uintptr_t)etext)

/* Skips the test where processes cannot be traced. */
void tracee_require_support(void);

/* Single-steps through the action, and lets the child finish. Free trace->instructions. */
void tracee_record(struct tracee *tracee, struct trace *trace);

/* Starts the script afresh and stops before that instruction. */
void tracee_run_to(struct tracee *tracee, const struct trace *trace, int32_t index);

/* Lets it finish the action and close its handles. */
void tracee_resume(struct tracee *tracee);

/* With SIGKILL, wherever it is. */
void tracee_kill(struct tracee *tracee);

#endif
