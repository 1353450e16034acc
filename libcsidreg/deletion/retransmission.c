#include "deletion/retransmission.h"

static uint64_t digest_key(uint64_t digest, const struct csidreg_key *key)
{
	const union packed_key packed = key_pack(key, 0);

	for (size_t i = 0; i < KEY_WORDS; i++)
		digest = mix(digest + packed.words[i]);
	return digest;
}

uint64_t retransmission_digest(const struct csidreg_delete_request *request, uint8_t role)
{
	uint64_t digest =
		mix((uint64_t)request->sequence << 16 | (uint32_t)request->protocol << 8 | role);

	if (request->protocol == CSIDREG_NO_PROTOCOL || !request->sender)
		return 0;
	digest = digest_key(digest, request->sender);
	for (size_t i = 0; i < request->count; i++)
		digest = digest_key(digest, &request->keys[i]);
	return digest ?: 1;
}

/* By its address alone, since the type of a set deletion's sender may be a guess. */
bool sender_has_restarted_since(const struct csidreg *reg, const struct csidreg_key *sender,
				uint64_t ticket)
{
	const union packed_key asking = key_pack(sender, 0);

	for (uint32_t block = 0; block < journal_blocks(reg); block++) {
		const uint64_t later = word_version(shared_load(&journal_states(reg)[block]));
		struct event_head head;

		if (later > ticket && event_read_head(reg, later, &head) > 0 &&
		    head.cause == CSIDREG_CAUSE_PEER_RESTART && head.role == reg->role &&
		    /* One with a reason is an SGW's word to an MME that a PGW has restarted. */
		    head.sender.kind && !(head.role == CSIDREG_MME && head.reason[0]) &&
		    key_same_node_id(&asking, &(union packed_key){ .key = head.sender }))
			return true;
	}
	return false;
}

uint64_t retransmission_find(const struct csidreg *reg,
			     const struct csidreg_delete_request *request, struct event_head *head)
{
	const uint64_t digest = retransmission_digest(request, reg->role);
	const uint64_t now = request->time_ns ?: wall_clock_ns();

	for (uint32_t block = 0; digest && block < journal_blocks(reg); block++) {
		const uint64_t state = shared_load(&journal_states(reg)[block]);
		const uint64_t ticket = word_version(state);

		if (block_is_event(state) && journal_read(reg, ticket, 0, &head->digest, 1) &&
		    head->digest == digest && event_read_head(reg, ticket, head) > 0 &&
		    event_is_recent(head, now) &&
		    !sender_has_restarted_since(reg, request->sender, ticket))
			return state;
	}
	return 0;
}
