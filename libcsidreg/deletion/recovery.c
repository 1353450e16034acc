#include "deletion/recovery.h"

#include "deletion/deletion.h"

#define PROTOCOL_SHIFT 32
#define ORIGIN_SHIFT 34
#define VALUE_BITS ((UINT64_C(1) << ORIGIN_SHIFT) - 1)
/* A lower value has come since the stored one last did. */
#define DOUBTED (UINT64_C(1) << 36)

/* How long after its function an entity may start without that being a restart. */
#define START_UP_SECONDS 10

enum lower_value {
	LOWER_VALUE,
	LOWER_SINCE /* in seconds */
};

enum judgement {
	UNCHANGED,
	TO_STORE,
	RESTARTED,
	LOWER,
};

static uint64_t word_of(const struct sighting *sighting)
{
	return (uint64_t)sighting->origin << ORIGIN_SHIFT |
	       (uint64_t)sighting->protocol << PROTOCOL_SHIFT |
	       (sighting->protocol == CSIDREG_GTPV2 ? (uint8_t)sighting->value : sighting->value);
}

static enum recovery_origin origin_of(uint64_t word)
{
	return (enum recovery_origin)(word >> ORIGIN_SHIFT & 3);
}

/* Up to half the range ahead is later, and the rest is earlier. */
static enum judgement judge(uint64_t stored, const struct sighting *sighting)
{
	const uint64_t given = word_of(sighting);
	const uint32_t half = sighting->protocol == CSIDREG_GTPV2 ? 1U << 7 : 1U << 31;
	const uint32_t ahead = (uint32_t)(given - stored) & (2 * half - 1);
	const bool is_own = sighting->origin == RECOVERY_OWN;

	if ((stored & VALUE_BITS) >> PROTOCOL_SHIFT != sighting->protocol)
		return sighting->has_restarted ? RESTARTED : TO_STORE;
	if (ahead == 0)
		return is_own && stored != given ? TO_STORE : UNCHANGED;
	if (ahead >= half)
		return is_own ? LOWER : UNCHANGED;
	if (is_own && (origin_of(stored) == RECOVERY_SETUP ||
		       (origin_of(stored) == RECOVERY_SESSION && ahead <= START_UP_SECONDS)))
		return TO_STORE;
	return RESTARTED;
}

uint32_t recovery_tell(const struct csidreg *reg, const struct csidreg_key *neighbour)
{
	struct neighbour_entry entry = { 0 };
	struct csidreg_neighbour mme;
	struct csidreg_key key;

	if (reg->role != CSIDREG_SGW || neighbour->node_type != CSIDREG_PGW)
		return 0;
	while (neighbour_step(reg, reg->role, &key, &entry) > 0)
		if (key.kind == CSIDREG_KEY_NEIGHBOUR && key.node_type == CSIDREG_MME &&
		    neighbour_describe(reg, reg->role, &key, &mme) > 0 &&
		    mme.features & CSIDREG_FEATURE_PRN)
			return CSIDREG_TYPE_BIT(CSIDREG_MME);
	return 0;
}

/*
 * The set is chosen while the old value still stands, and the value changes only after the set is
 * closed. Whoever registers after its own report has seen the new value, and so joins a new set.
 */
static int delete_neighbour_set(struct csidreg *reg, const struct sighting *sighting,
				struct entry_ref ref, uint64_t old)
{
	struct deletion deletion = {
		.request = { .keys = sighting->neighbour,
			     .count = 1,
			     .sender = sighting->neighbour,
			     .cause = CSIDREG_CAUSE_PEER_RESTART,
			     .tell = recovery_tell(reg, sighting->neighbour),
			     .time_ns = sighting->time_ns },
		.role = reg->role,
	};
	int result = sets_select(reg, reg->role, sighting->neighbour, 1, &deletion.sets);

	order_loads();
	if (result == 0 && entry_value(&reg->neighbours, ref.slot, NEIGHBOUR_RECOVERY) == old)
		result = deletion_run(reg, &deletion);
	deletion_free(&deletion);
	return result;
}

/*
 * A delayed message is a passing thing. A lower value that outlasts every retransmission is that of
 * a reinstalled node, or of a clock that was set back. Returns 1 once it has done so.
 */
static int has_persisted(struct csidreg *reg, const struct sighting *sighting, uint64_t stored)
{
	const struct csidreg_key key = fact_at(FACT_LOWER_VALUE, sighting->neighbour);
	const uint64_t now = (sighting->time_ns ?: wall_clock_ns()) / 1000000000;
	const uint64_t given = word_of(sighting);
	struct neighbour_entry lower;
	const int found = neighbour_find(reg, reg->role, &key, &lower);

	if (found > 0 && stored & DOUBTED && lower.values[LOWER_VALUE] == given &&
	    now >= lower.values[LOWER_SINCE])
		return now - lower.values[LOWER_SINCE] >= CSIDREG_RETRANSMISSION_SECONDS;
	/* Death between these leaves a later time for the former value, which only waits longer. */
	return neighbour_put(reg, &key, LOWER_SINCE, ENTRY_VALUE_MAX, now)
		       ?: neighbour_put(reg, &key, LOWER_VALUE, ENTRY_VALUE_MAX, given);
}

int recovery_note_hearsay(struct csidreg *reg, const struct sighting *sighting)
{
	const struct csidreg_key key = fact_at(FACT_HEARSAY, sighting->neighbour);

	return recovery_is_new(reg, sighting)
		       ? neighbour_put(reg, &key, 0, ENTRY_VALUE_MAX, word_of(sighting))
		       : 0;
}

/* Then the set may have connections from after the restart, and nothing tells them apart. */
static bool was_hearsay(const struct csidreg *reg, const struct sighting *sighting)
{
	const struct csidreg_key key = fact_at(FACT_HEARSAY, sighting->neighbour);
	struct neighbour_entry hearsay;

	return neighbour_find(reg, reg->role, &key, &hearsay) > 0 &&
	       hearsay.values[0] == word_of(sighting);
}

/* Returns 1 with the verdict, or 0 if the stored value has changed meanwhile. */
static int settle(struct csidreg *reg, const struct sighting *sighting, struct entry_ref ref,
		  enum csidreg_recovery *verdict)
{
	const uint64_t old = entry_value(&reg->neighbours, ref.slot, NEIGHBOUR_RECOVERY);
	enum judgement judgement = judge(old, sighting);
	uint64_t new = word_of(sighting);
	int result = 1;

	if (judgement == RESTARTED && was_hearsay(reg, sighting))
		judgement = TO_STORE;
	*verdict = judgement == RESTARTED ? CSIDREG_RECOVERY_RESTARTED : CSIDREG_RECOVERY_SAME;
	if (judgement == UNCHANGED)
		return 1;
	if (judgement == RESTARTED)
		result = delete_neighbour_set(reg, sighting, ref, old);
	if (judgement == LOWER && (result = has_persisted(reg, sighting, old)) <= 0) {
		if (origin_of(old) == RECOVERY_OWN)
			*verdict = CSIDREG_RECOVERY_OLDER;
		new = old | DOUBTED;
		result = result == 0 || result == -EUSERS ? 1 : result;
	}
	/* Death before this leaves the old value, so the next report deletes again. */
	return result > 0 ? neighbour_swap(reg, ref, NEIGHBOUR_RECOVERY, old, new) : result;
}

int recovery_report(struct csidreg *reg, const struct sighting *sighting)
{
	enum csidreg_recovery verdict = CSIDREG_RECOVERY_SAME;
	struct entry_ref ref;
	int result = 0;

	while (result == 0)
		result = neighbour_obtain(reg, reg->role, sighting->neighbour, &ref)
				 ?: settle(reg, sighting, ref, &verdict);
	return result < 0 ? result : handle_acknowledge(reg, (int)verdict);
}

bool recovery_is_new(const struct csidreg *reg, const struct sighting *sighting)
{
	struct neighbour_entry entry;

	return neighbour_find(reg, reg->role, sighting->neighbour, &entry) > 0 &&
	       judge(entry.values[NEIGHBOUR_RECOVERY], sighting) == RESTARTED;
}

int recovery_store(struct csidreg *reg, const struct sighting *sighting)
{
	return neighbour_put(reg, sighting->neighbour, NEIGHBOUR_RECOVERY, ENTRY_VALUE_MAX,
			     word_of(sighting))
		       ?: handle_acknowledge(reg, 0);
}

int csidreg_neighbour_recovery(struct csidreg *reg, const struct csidreg_key *key,
			       enum csidreg_protocol protocol, uint32_t value)
{
	const struct sighting sighting = { .neighbour = key, .protocol = protocol, .value = value };

	return neighbour_check_call(reg, key, protocol) ?: recovery_report(reg, &sighting);
}

int csidreg_neighbour_store_recovery(struct csidreg *reg, const struct csidreg_key *key,
				     enum csidreg_protocol protocol, uint32_t value)
{
	const struct sighting sighting = { .neighbour = key, .protocol = protocol, .value = value };

	return neighbour_check_call(reg, key, protocol) ?: recovery_store(reg, &sighting);
}
