/* Pairs responses with their requests, and knows a message that has come before. */
#include "replay/story.h"

#define RETRANSMISSION_NS (CSIDREG_RETRANSMISSION_SECONDS * NS_PER_SECOND)

/* Of the transactions with one key: nodes at one address may use the same sequence number. */
#define MAX_LOOKED_AT (2 * MAX_STEP_LEGS)

/* The same for a request and its response. PMIPv6 numbers each binding's updates by themselves. */
static uint64_t key_of(const struct step *step)
{
	const struct payload *payload = step->payload;
	const bool back = step->message->response;
	const uint64_t type =
		back ? step->message->type : response_type(payload->protocol, step->message->type);
	const uint64_t port = back ? payload->destination_port : payload->source_port;
	const bool binds =
		payload->protocol == CSIDREG_PMIP && type == CSIDREG_PMIP_BINDING_ACKNOWLEDGEMENT;
	const struct csidreg_key ends[] = { back ? payload->destination : payload->source,
					    back ? payload->source : payload->destination };

	return hash_more(((uint64_t)payload->protocol << 56 | type << 48 | port << 32 |
			  step->message->sequence) ^
				 (binds ? step->subscriber : 0),
			 ends, sizeof ends);
}

static uint32_t digest_of(const struct step *step)
{
	return (uint32_t)hash_more(0, step->message->whole.data, step->message->whole.size) | 1;
}

void forget_transactions(struct story *story, const struct csidreg_key *address, uint64_t frame)
{
	*(uint64_t *)recent_add(story->restart_frames, address_hash(address)) = frame;
	story->restart_frame = frame;
}

static bool is_remembered(const struct story *story, const struct transaction *transaction,
			  const struct payload *payload)
{
	const uint64_t *restart =
		recent_find(story->restart_frames, address_hash(&payload->source));

	return time_apart(payload->time_ns, transaction->time_ns) <= RETRANSMISSION_NS &&
	       !(restart && transaction->frame < *restart);
}

static void take_legs(const struct story *story, struct step *step, struct transaction *transaction,
		      uint32_t digest)
{
	const struct transaction first = *transaction;

	step->ends = first.ends;
	for (; transaction && transaction->frame == first.frame &&
	       transaction->digests[0] == first.digests[0];
	     transaction = recent_older(story->transactions, transaction)) {
		const struct pdn *pdn = pdn_find(story, transaction->pdn);
		struct leg *leg = pdn ? pdn->legs : NULL;

		while (leg && leg->number != transaction->leg)
			leg = leg->older;
		if (leg && step->leg_count < MAX_STEP_LEGS)
			step->legs[step->leg_count++] = leg;
		if (!step->message->response)
			continue;
		transaction->digests[1] = digest;
		transaction->time_ns = step->payload->time_ns;
	}
}

enum pairing pair_step(struct story *story, struct step *step)
{
	const bool is_response = step->message->response;
	const uint32_t digest = digest_of(step);
	struct transaction *transaction = recent_find(story->transactions, key_of(step));

	for (size_t i = 0; transaction && i < MAX_LOOKED_AT;
	     i++, transaction = recent_older(story->transactions, transaction)) {
		if (transaction->digests[is_response] == digest &&
		    is_remembered(story, transaction, step->payload)) {
			if (!transaction->digests[1])
				take_legs(story, step, transaction, digest);
			return REPEATED;
		}
		if (is_response && !transaction->digests[1]) {
			take_legs(story, step, transaction, digest);
			return PAIRED;
		}
	}
	return FIRST;
}

void remember_step(struct story *story, const struct step *step)
{
	const uint64_t key = key_of(step);
	const uint32_t digest = digest_of(step);

	for (size_t i = 0; !i || i < step->leg_count; i++) {
		struct transaction *transaction = recent_add(story->transactions, key);

		transaction->frame = step->payload->frame;
		transaction->time_ns = step->payload->time_ns;
		transaction->digests[step->message->response] = digest;
		transaction->ends = step->ends;
		if (step->leg_count) {
			transaction->pdn = step->legs[i]->pdn->number;
			transaction->leg = step->legs[i]->number;
		}
	}
}
