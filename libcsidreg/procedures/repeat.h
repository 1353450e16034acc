/* Knowing a retransmitted node-level message, whichever process got the first copy. */
#ifndef CSIDREG_REPEAT_H
#define CSIDREG_REPEAT_H

#include "deletion/neighbours.h"
#include "procedures/delivery.h"

/* A peer's last two such messages, as they stood when this one came. */
struct repeat_check {
	struct csidreg_key key; /* of kind FACT_EXCHANGES */
	uint64_t digest, now;
	uint64_t earlier; /* the digests */
	bool is_repeat;
	bool follows_opposite; /* a moment ago a response came and this is a request, or vice versa
				*/
};

uint64_t digest_bytes(uint64_t digest, const void *bytes, size_t size);

int repeat_check(const struct delivery *delivery, const struct csidreg_key *key,
		 struct repeat_check *check);

/*
 * Deletes the sets that `selectors` name, hidden ones too, unless another process has recorded the
 * message meanwhile. Returns how many. The request's keys are only for the event.
 */
int delete_once(const struct delivery *delivery, const struct repeat_check *check,
		const struct csidreg_delete_request *request, const struct csidreg_key *selectors,
		size_t count);

/* After the message has had its effect: death before this leaves that to its retransmission. */
int repeat_record(const struct delivery *delivery, const struct repeat_check *check);

#endif
