#include "procedures/repeat.h"

#include "deletion/deletion.h"

#define DIGEST_BITS 20
#define DIGEST_MASK ((UINT64_C(1) << DIGEST_BITS) - 1)

enum exchanges_value {
	EXCHANGES_DIGESTS, /* the latest in the low bits */
	EXCHANGES_LATEST /* its time in seconds << 1 | whether it was a response */
};

/* FNV-1a, stirred. It is stored, so it must stay the same in every release. */
uint64_t digest_bytes(uint64_t digest, const void *bytes, size_t size)
{
	digest ^= UINT64_C(0xcbf29ce484222325);
	for (size_t i = 0; i < size; i++)
		digest = (digest ^ ((const uint8_t *)bytes)[i]) * UINT64_C(0x100000001b3);
	return digest ^ digest >> 29 ^ digest >> 47;
}

static uint64_t digest_of(const struct delivery *delivery)
{
	const struct csidreg_message *message = delivery->message;
	const uint64_t head =
		(uint64_t)message->recovery << 32 | message->sequence << 8 | message->type;
	/* Without the node type, which is a guess and may be another for the second copy. */
	const struct csidreg_key source = neighbour_normalised(&delivery->remote, CSIDREG_ANY);
	const uint64_t digest = digest_bytes(mix(head), &source, sizeof source);

	return (digest_bytes(digest, message->whole.data, message->whole.size) & DIGEST_MASK) ?: 1;
}

int repeat_check(const struct delivery *delivery, const struct csidreg_key *key,
		 struct repeat_check *check)
{
	struct neighbour_entry entry;
	const int found = neighbour_find(delivery->reg, delivery->role, key, &entry);
	const uint64_t now = (delivery->exchange->time_ns ?: wall_clock_ns()) / 1000000000;
	const uint64_t then = entry.values[EXCHANGES_LATEST] >> 1;
	const uint64_t earlier = entry.values[EXCHANGES_DIGESTS];
	const uint64_t digest = digest_of(delivery);
	const bool is_recent =
		earlier && (now > then ? now - then : then - now) <= CSIDREG_RETRANSMISSION_SECONDS;

	*check = (struct repeat_check){
		.key = *key,
		.digest = digest,
		.now = now,
		.earlier = earlier,
		.is_repeat = is_recent && (digest == (earlier & DIGEST_MASK) ||
					   digest == earlier >> DIGEST_BITS),
		.follows_opposite =
			is_recent && (entry.values[EXCHANGES_LATEST] & 1) != delivery->response,
	};
	return found < 0 ? found : 0;
}

/* As for a restart counter: the sets are chosen before a twin can have been answered. */
int delete_once(const struct delivery *delivery, const struct repeat_check *check,
		const struct csidreg_delete_request *request, const struct csidreg_key *selectors,
		size_t count)
{
	struct csidreg *reg = delivery->reg;
	struct deletion deletion = { .request = *request, .role = reg->role };
	struct repeat_check again;
	int result = 0;

	for (size_t i = 0; i < count && result >= 0; i++) {
		const union packed_key key = key_pack(&selectors[i], reg->role);
		struct entry_ref ref;

		if ((result = directory_find(&reg->sets, key.words, KEY_WORDS, &ref)) > 0)
			result = set_list_add(&deletion.sets, ref);
	}
	set_list_sort(&deletion.sets);
	order_loads();
	if (result >= 0)
		result = repeat_check(delivery, &check->key, &again);
	if (result == 0 && !again.is_repeat && (result = deletion_run(reg, &deletion)) >= 0)
		result = (int)deletion.sets.count;
	deletion_free(&deletion);
	return handle_acknowledge(reg, result);
}

int repeat_record(const struct delivery *delivery, const struct repeat_check *check)
{
	return unless_full(neighbour_put(delivery->reg, &check->key, EXCHANGES_LATEST,
					 ENTRY_VALUE_MAX, check->now << 1 | delivery->response)
				   ?: neighbour_put(delivery->reg, &check->key, EXCHANGES_DIGESTS,
						    ENTRY_VALUE_MAX,
						    (check->earlier & DIGEST_MASK) << DIGEST_BITS |
							    check->digest));
}
