/* Our answers, which are kept so that a repeated request gets the same one and does nothing new. */
#ifndef CSIDNODE_ANSWERS_H
#define CSIDNODE_ANSWERS_H

#include "worker/taps.h"

/* Of the subscribers in the user's job. */
struct tally {
	uint32_t under_way, succeeded;
};

/* Who waits for some work to end: a neighbour, or with a tally the user's job. */
struct asker {
	struct tally *tally;
	struct csidreg_neighbour from;
	uint64_t fingerprint; /* of its request */
	uint64_t header_id; /* for the response */
	uint32_t sequence;
	uint16_t lifetime;
	uint8_t type;
	bool global;
	uint8_t mobile_id_size;
	uint8_t mobile_id[UINT8_MAX];
};

enum result {
	ACCEPTED,
	REJECTED,
	NOT_FOUND,
	NOT_SUPPORTED,
	NO_RESOURCES,
	IE_MISSING,
};

struct asker asker_of(const struct csidreg_neighbour *from, const struct csidreg_message *request);

/* Whether the request came before. If it has been answered, that answer is sent again. */
bool answer_again(const struct asker *asker);

/* Notes that an answer will follow, so that repeats do not start the work anew. */
void answer_later(const struct asker *asker);

void answer(const struct asker *asker, enum result result);
void answer_with_connection(const struct asker *asker, const struct dialogue *dialogue);

/* If the rules refuse the request, answers as they say, and returns true. */
bool answer_if_refused(const struct asker *asker, const struct csidreg_outcome *outcome);

#endif
