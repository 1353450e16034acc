/* What subscribers and the network do with a connection, step by step. */
#ifndef SIMULATOR_PROCEDURES_H
#define SIMULATOR_PROCEDURES_H

#include "world.h"

/* One run of a procedure. A subscriber's connections move to the same nodes, one after the other.
 */
struct motion {
	struct connection *connection;
	struct session *former; /* its `access` before */
	struct connection *abandoned; /* that an attach replaces; may be NULL */
	struct node *mme, *sgw;
};

enum stage {
	REPORTING, /* changes nothing */
	PREPARING, /* the connection stays where it is, whatever happens */
	COMMITTING, /* it is lost unless this is accepted */
	LEAVING,
	CLEARING, /* what is left over from a move */
};

struct step {
	enum stage stage;
	void (*take)(struct motion *motion);
};

/* Where a connection has to be for a procedure. */
enum place {
	ANYWHERE = 0, /* also nowhere: the procedure makes a new one */
	ON_LTE = 1 << 0,
	ON_3G = 1 << 1,
	WITH_ISR = 1 << 2,
	ON_WIFI = 1 << 3,
	ON_5G = 1 << 4,
};

#define MAX_STEPS 4

struct procedure {
	const char *name;
	uint32_t weight;
	uint32_t places;
	bool moves; /* so the connection has to be healthy, and the subscriber's other one follows
		     */
	struct step steps[MAX_STEPS + 1];
};

extern const struct procedure procedures[];
extern const size_t procedure_count;

/* They end every procedure that changes something, however far it came. */
extern const struct step clearing[];

#endif
