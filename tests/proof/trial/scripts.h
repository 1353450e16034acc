/* The states that trials start from, and what the players do in each. */
#ifndef PROOF_SCRIPTS_H
#define PROOF_SCRIPTS_H

#include "proof/trial/history.h"

/* Which handle a script gets. */
enum seat {
	AS_CLIENT, /* one of its own, without an owner */
	AS_WORKER, /* the one that holds WORKER, which two scripts share as threads would */
	AS_DAEMON,
};

struct script {
	const char *name;
	enum seat seat;
	struct action actions[7]; /* until END */
};

#define MAX_SCRIPTS 20
#define LEADING_SCRIPTS 5 /* the first of a stage, for searches too dear for all of them */

struct stage {
	const char *name;
	struct action actions[12]; /* that set it up */
	bool is_full;
	bool is_crowded; /* the journal has gone round, and unused owners fill their table */
	bool allocates_own; /* else OWN is a set like the others, and there are no CSIDs to scan */
	const struct script *scripts[MAX_SCRIPTS]; /* until NULL */
};

/* Until one without a name. */
extern const struct stage stages[];

/* The names must exist. */
const struct stage *stage_named(const char *name);
const struct script *script_named(const struct stage *stage, const char *name);

/* A registry has one janitor, so two scripts may not both be the daemon. */
static inline bool scripts_can_meet(const struct script *a, const struct script *b)
{
	return a->seat != AS_DAEMON || b->seat != AS_DAEMON;
}

#endif
