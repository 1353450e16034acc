/* Turning an action into calls of the library, and what they return into an operation. */
#ifndef PROOF_ACTOR_H
#define PROOF_ACTOR_H

#include "proof/trial/history.h"

#include <csidreg/csidreg.h>

#define GRACE_MS 1000
#define PLANE_CAPACITY 8

/* What the universe's names stand for. world_create() chooses them. */
extern uint64_t real_ids[IDS];
extern struct csidreg_key real_sets[SET_COUNT];

struct actor {
	uint8_t number;
	uint8_t holds;
	struct csidreg *reg;
	struct csidreg *first; /* the handle to go back to at CLOSE; NULL before OPEN */
	struct csidreg_connection known[IDS]; /* from its latest look-ups and scans */
};

/* The arguments and raw results of one operation. */
struct call {
	struct actor *actor;
	struct operation *operation;
	struct csidreg_connection connection;
	struct csidreg_update update;
	struct csidreg_connection found[IDS + 1];
	int found_count;
};

/* In three parts, so that a tracer can step through the middle one alone. */
void call_prepare(struct call *call, struct actor *actor, struct history *history,
		  struct action action);
void call_make(struct call *call);
void call_record(struct call *call, struct history *history);

/* All three. Returns the result. */
int actor_perform(struct actor *actor, struct history *history, struct action action);

/* Opens a handle on the test's registry, and returns the result of that. */
int actor_open(struct csidreg **reg, enum csidreg_node_type role, enum owner owner);

#endif
