#include "deletion/neighbours.h"

#include "deletion/deletion.h"

static int check_neighbour(const struct csidreg_key *key)
{
	return key->kind == CSIDREG_KEY_NEIGHBOUR ? key_check_storable(key)
						  : fail(EINVAL, "the key is not a neighbour's");
}

static int check_call(const struct csidreg *reg, enum csidreg_protocol protocol)
{
	if (protocol < CSIDREG_GTPV2 || protocol > CSIDREG_PMIP)
		return failf(EINVAL, "%d is no protocol", (int)protocol);
	return handle_check(reg, CAN_WRITE | HAS_ROLE);
}

int neighbour_obtain(struct csidreg *reg, uint8_t role, const struct csidreg_key *key,
		     struct entry_ref *ref)
{
	const struct entry_maker maker = handle_maker(reg);
	const union packed_key packed = key_pack(key, role);
	const int result = check_neighbour(key)
				   ?: directory_obtain(&reg->neighbours, packed.words, &maker, ref);

	if (result != -ENOSPC)
		return result;
	shared_increment(&reg->segment.header->shortages);
	return fail(EUSERS, "the neighbour table is full: raise the neighbour capacity");
}

int neighbour_describe(const struct csidreg *reg, uint8_t role, const struct csidreg_key *key,
		       struct csidreg_neighbour *neighbour)
{
	const union packed_key packed = key_pack(key, role);
	uint64_t reach, recovery;
	struct entry_ref ref;

	*neighbour = (struct csidreg_neighbour){ .key = key_unpack(packed) };
	do {
		const int found = directory_find(&reg->neighbours, packed.words, KEY_WORDS, &ref);

		if (found <= 0)
			return found;
		reach = entry_value(&reg->neighbours, ref.slot, NEIGHBOUR_REACH);
		recovery = entry_value(&reg->neighbours, ref.slot, NEIGHBOUR_RECOVERY);
	} while (!shared_unchanged(&directory_entry(&reg->neighbours, ref.slot)->state, ref.state));
	neighbour->protocol = (uint8_t)(reach >> 16 ?: recovery >> 32) & CSIDREG_PMIP;
	neighbour->port = (uint16_t)reach;
	neighbour->has_recovery = recovery != 0;
	neighbour->recovery = (uint32_t)recovery;
	return 1;
}

int csidreg_neighbour_get(struct csidreg *reg, const struct csidreg_key *key,
			  struct csidreg_neighbour *neighbour)
{
	const int found = handle_check(reg, HAS_ROLE) ?: check_neighbour(key) ?: neighbour_describe(reg, reg->role, key, neighbour);

	return found > 0 ? 0 : found ?: fail(ENOENT, "nothing is known of this neighbour");
}

/* A value that will not change although its entry stays the same has lost its tag. */
static int swap_value(const struct csidreg *reg, struct entry_ref ref, enum neighbour_value which,
		      uint64_t old, uint64_t new)
{
	const struct entry *entry = directory_entry(&reg->neighbours, ref.slot);

	if (entry_swap_value(&reg->neighbours, ref, which, old, new))
		return 1;
	if (!entry_value_is_tied(&reg->neighbours, ref, which) &&
	    shared_unchanged(&entry->state, ref.state))
		return segment_damaged(&reg->segment, "a neighbour's entry is corrupt");
	return 0;
}

int csidreg_neighbour_set(struct csidreg *reg, const struct csidreg_key *key,
			  enum csidreg_protocol protocol, uint16_t port)
{
	const uint64_t reach = (uint64_t)protocol << 16 | port;
	struct entry_ref ref;
	int result = check_call(reg, protocol);

	while (result == 0 && (result = neighbour_obtain(reg, reg->role, key, &ref)) == 0) {
		const uint64_t old = entry_value(&reg->neighbours, ref.slot, NEIGHBOUR_REACH);

		result = old == reach ? 1 : swap_value(reg, ref, NEIGHBOUR_REACH, old, reach);
	}
	return result < 0 ? result : handle_acknowledge(reg, 0);
}

/* Up to half the range ahead is later, and the rest is earlier. */
static enum csidreg_recovery compare(uint64_t stored, uint64_t given)
{
	const uint32_t half = given >> 32 == CSIDREG_GTPV2 ? 1U << 7 : 1U << 31;
	const uint32_t ahead = (uint32_t)(given - stored) & (2 * half - 1);

	if (stored >> 32 != given >> 32 || ahead == 0)
		return CSIDREG_RECOVERY_SAME;
	return ahead < half ? CSIDREG_RECOVERY_RESTARTED : CSIDREG_RECOVERY_OLDER;
}

/*
 * The set is chosen while the old value still stands, and the value changes only after the set is
 * closed. Whoever registers after its own report has seen the new value, and so joins a new set.
 */
static int delete_neighbour_set(struct csidreg *reg, const struct csidreg_key *key,
				struct entry_ref ref, uint64_t old)
{
	struct deletion deletion = {
		.request = { .keys = key,
			     .count = 1,
			     .sender = key,
			     .cause = CSIDREG_CAUSE_PEER_RESTART },
		.role = reg->role,
	};
	int result = sets_select(reg, reg->role, key, 1, &deletion.sets);

	order_loads();
	if (result == 0 && entry_value(&reg->neighbours, ref.slot, NEIGHBOUR_RECOVERY) == old)
		result = deletion_run(reg, &deletion);
	deletion_free(&deletion);
	return result;
}

int csidreg_neighbour_recovery(struct csidreg *reg, const struct csidreg_key *key,
			       enum csidreg_protocol protocol, uint32_t value)
{
	const uint64_t given =
		(uint64_t)protocol << 32 | (protocol == CSIDREG_GTPV2 ? (uint8_t)value : value);
	enum csidreg_recovery verdict = CSIDREG_RECOVERY_SAME;
	struct entry_ref ref;
	int result = check_call(reg, protocol);

	while (result == 0 && (result = neighbour_obtain(reg, reg->role, key, &ref)) == 0) {
		const uint64_t old = entry_value(&reg->neighbours, ref.slot, NEIGHBOUR_RECOVERY);

		verdict = compare(old, given);
		if (old == given || verdict == CSIDREG_RECOVERY_OLDER)
			break;
		result = verdict == CSIDREG_RECOVERY_RESTARTED
				 ? delete_neighbour_set(reg, key, ref, old)
				 : 1;
		/* Death before this leaves the old value, so the next report deletes again. */
		if (result > 0)
			result = swap_value(reg, ref, NEIGHBOUR_RECOVERY, old, given);
	}
	return result < 0 ? result : handle_acknowledge(reg, (int)verdict);
}
