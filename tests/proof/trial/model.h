/* The specification that histories are held against: the guarantees, as a sequential program. */
#ifndef PROOF_MODEL_H
#define PROOF_MODEL_H

#include "proof/trial/history.h"

/* Copies of one message, or reports of one restart. Once one has returned, no other deletes. */
struct twins {
	uint8_t deleted; /* sets */
	bool answered;
};

struct model {
	struct sighting connections[IDS];
	uint8_t orphans; /* mask of the ids whose owner has been failed */
	uint8_t standby_holder; /* the actor plus one */
	uint8_t standby_csids; /* how many it holds besides OWN */
	bool own_is_retired;
	uint8_t decided, succeeded; /* masks of the actors who set out to fail STANDBY */
	bool is_full; /* registrations may be refused */
	struct twins messages, restarts;
};

/*
 * An operation is one atomic step, or several where the guarantees say so: a deletion takes one for
 * each set, and a listing one for each id.
 */
struct step {
	const struct operation *operation;
	enum {
		STEP_MAIN,
		STEP_FOR_ID,
		STEP_FOR_SET,
		STEP_RETIRE
	} kind;
	uint8_t part; /* the id, or the set as its bit */
};

/* Fills in the operation's steps, at most MAX_STEPS_EACH, and returns how many. */
#define MAX_STEPS_EACH 8
int model_steps(const struct history *history, const struct operation *operation,
		struct step *steps);

/* A step may have more than one outcome that is right. */
#define OUTCOMES 2

/* Takes the step with that outcome, and says whether that agrees with what was recorded. */
bool model_take(struct model *model, const struct history *history, struct step step, int outcome);

/* Whether some order of the steps, each within the time of its operation, agrees with the model. */
bool is_linearizable(const struct history *history, const struct model *start);

#endif
