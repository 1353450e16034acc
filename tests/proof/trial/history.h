/*
 * The small universe that trials play in, and the record of who did what in it. Three ids share one
 * hash chain and the sets share another, so that nearly any two actions conflict.
 */
#ifndef PROOF_HISTORY_H
#define PROOF_HISTORY_H

#include <stdbool.h>
#include <stdint.h>

enum id {
	A,
	B,
	C
};

#define IDS 3

/* Sets, as bits. */
enum {
	M1 = 1 << 0, /* two FQ-CSIDs of the MME: joining one leaves the other */
	M2 = 1 << 1,
	S1 = 1 << 2, /* an FQ-CSID of the SGW */
	N1 = 1 << 3, /* that SGW as a neighbour */
	OWN = 1 << 4, /* a CSID that was allocated to STANDBY */
};

#define SET_COUNT 5

enum owner {
	NOBODY,
	WORKER, /* held throughout, unless its holder dies */
	STANDBY, /* held only between OPEN and CLOSE */
	OWNER_COUNT
};

enum verb {
	END,
	REGISTER,
	UPDATE, /* joins `sets`, writes new data, and hands over to `owner` if there is one */
	MOVE, /* an update that keeps the data */
	SWAP, /* an update on condition of the token that the actor last looked up */
	UNREGISTER,
	LOOKUP,
	BATCH, /* a look-up of all ids */
	LIST,
	DELETE,
	MESSAGE, /* a deletion by one and the same message, however often it comes */
	RESTART, /* the neighbour N1 shows a new restart counter, the same one each time */
	SCAN, /* for pending connections */
	RELEASE, /* what the actor's last scan gave for `id` */
	TELL, /* takes a notice, reads its neighbours, and acknowledges it */
	ALLOCATE,
	RETIRE, /* OWN */
	FAIL_CSID, /* OWN */
	COUNT_CSIDS,
	FAIL_OWNER,
	OPEN, /* the actor goes on with a second handle, which holds `owner` */
	CLOSE,
	GROW,
	SETTLE, /* the janitor's work */
	EXPIRE, /* the same, before and after the grace period of STANDBY */
	DIE,
	VERBS
};

struct action {
	uint8_t verb, id, sets, owner;
};

/* A connection as someone saw it, or as the model has it. All zeros if it is absent. */
struct sighting {
	uint8_t state, sets, owner;
	uint8_t value; /* every byte of its data; no two writes give the same */
};

#define NEVER UINT8_MAX

struct operation {
	struct action action;
	uint8_t actor;
	uint8_t holds; /* the owner that the handle held */
	uint8_t begun, ended; /* by the history's clock */
	uint8_t value; /* that it writes */
	uint8_t expects; /* the value whose token it gives */
	bool returned; /* if not, its actor died, and it may or may not have taken effect */
	bool garbled; /* it was shown a torn, unknown or repeated connection */
	bool told; /* it learned from a notice that N1 has to be told */
	struct sighting seen[IDS];
	int32_t result;
	uint32_t number; /* of the notice that it took, or the CSID that it was given */
};

#define MAX_OPERATIONS 96

struct history {
	uint8_t clock, count;
	struct operation operations[MAX_OPERATIONS];
};

#define FOR_EACH_OPERATION(each, history)                            \
	for (const struct operation *(each) = (history)->operations; \
	     (each) < (history)->operations + (history)->count; (each)++)

struct operation *history_begin(struct history *history, uint8_t actor, uint8_t holds,
				struct action action);
void history_end(struct history *history, struct operation *operation);

/* Ends what the actor was doing, unless that is left for others to finish. */
void history_note_death(struct history *history, uint8_t actor, uint8_t holds);

/* The janitor has settled, so nothing that the dead began can take effect any more. */
void history_note_settled(struct history *history);

bool history_has(const struct history *history, enum verb verb);

/* Whether it reports on each id by itself, and changes nothing. */
static inline bool verb_surveys(enum verb verb)
{
	return verb == BATCH || verb == LIST || verb == SCAN;
}

/* The sets that the action deletes, or may delete. */
uint8_t action_deletes(struct action action);

/* To standard error. */
void history_print(const struct history *history);

#endif
