#include "worker/answers.h"

#include <stdlib.h>
#include <string.h>

#define KEPT_ANSWERS 65536
#define KEPT_MS (CSIDREG_RETRANSMISSION_SECONDS * UINT64_C(1000))

/* clang-format off */
static const uint8_t causes[][PROTOCOLS] = {
	/*                    GTPv2, PFCP, PMIPv6 */
	[ACCEPTED]      = { 0,   16,    1,    0 },
	[REJECTED]      = { 0,   94,   64,  128 },
	[NOT_FOUND]     = { 0,   64,   65,  128 },
	[NOT_SUPPORTED] = { 0,   68,   76,  134 },
	[NO_RESOURCES]  = { 0,   73,   75,  130 },
	[IE_MISSING]    = { 0,  103,   66,  160 },
};
/* clang-format on */

/* A newer request may take an older one's place, whose repeat is then carried out again. */
static struct kept {
	uint64_t fingerprint;
	uint64_t until_ms;
	uint8_t *bytes; /* NULL while the work goes on */
	size_t size;
} kept_answers[KEPT_ANSWERS];

static struct kept *place_of(const struct asker *asker)
{
	return &kept_answers[(asker->fingerprint >> 32) % KEPT_ANSWERS];
}

struct asker asker_of(const struct csidreg_neighbour *from, const struct csidreg_message *request)
{
	const uint64_t source = hash_bytes(HASH_START + from->port, &from->key, sizeof from->key);
	struct asker asker = {
		.from = *from,
		.fingerprint = hash_bytes(source, request->whole.data, request->whole.size),
		.sequence = request->sequence,
		.lifetime = request->lifetime,
		.type = request->type,
		.global = request->global,
		.mobile_id_size = (uint8_t)request->mobile_id.size,
	};

	if (asker.mobile_id_size)
		memcpy(asker.mobile_id, request->mobile_id.data, asker.mobile_id_size);
	return asker;
}

bool answer_again(const struct asker *asker)
{
	const struct kept *kept = place_of(asker);

	if (kept->fingerprint != asker->fingerprint || kept->until_ms < worker.now_ms)
		return false;
	if (kept->bytes)
		network_send(&asker->from, (struct csidreg_bytes){ kept->bytes, kept->size });
	return true;
}

void answer_later(const struct asker *asker)
{
	struct kept *kept = place_of(asker);

	free(kept->bytes);
	*kept = (struct kept){ asker->fingerprint, worker.now_ms + KEPT_MS, NULL, 0 };
}

static void draft_answer(struct draft *draft, const struct asker *asker, uint8_t cause)
{
	const enum csidreg_protocol protocol = asker->from.protocol;
	struct csidreg_message *message = &draft->message;

	draft_begin(draft, protocol, response_type(protocol, asker->type), true);
	message->sequence = asker->sequence;
	message->header_id = asker->header_id;
	message->cause = cause;
	message->lifetime = asker->lifetime;
	message->global = asker->global;
	if (asker->mobile_id_size)
		message->mobile_id =
			(struct csidreg_bytes){ asker->mobile_id, asker->mobile_id_size };
}

/* The agent knows from the request which connection it is about. */
static void send_answer(const struct asker *asker, struct draft *draft)
{
	uint8_t bytes[MAX_MESSAGE_SIZE];
	struct kept *kept = place_of(asker);

	if (draft->message.cause == causes[NOT_FOUND][asker->from.protocol])
		draft->message.header_id = 0;
	answer_later(asker);
	kept->size = tap_outgoing(&asker->from, draft, CSIDREG_NO_ID, NULL, bytes);
	kept->bytes = memcpy(allocate(kept->size), bytes, kept->size);
	network_send(&asker->from, (struct csidreg_bytes){ bytes, kept->size });
}

static void conclude(const struct asker *asker, enum result result, const struct dialogue *dialogue)
{
	struct draft draft;

	if (asker->tally) {
		asker->tally->under_way--;
		asker->tally->succeeded += result == ACCEPTED;
	} else {
		draft_answer(&draft, asker, causes[result][asker->from.protocol]);
		if (result == ACCEPTED)
			draft_acceptance(&draft, dialogue);
		send_answer(asker, &draft);
	}
}

void answer(const struct asker *asker, enum result result)
{
	conclude(asker, result, &(struct dialogue){ 0 });
}

void answer_with_connection(const struct asker *asker, const struct dialogue *dialogue)
{
	conclude(asker, ACCEPTED, dialogue);
}

bool answer_if_refused(const struct asker *asker, const struct csidreg_outcome *outcome)
{
	struct draft draft;

	if (outcome->verdict == CSIDREG_REJECT) {
		draft_answer(&draft, asker, outcome->cause);
		draft.message.offending_ie = outcome->offending_ie;
		draft.message.offending_instance = outcome->offending_instance;
		send_answer(asker, &draft);
	}
	return outcome->verdict == CSIDREG_REJECT || outcome->verdict == CSIDREG_DROP;
}
