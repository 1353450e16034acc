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

enum remark {
	REMARK_HEARSAY,
	/* Release 1.0 would take flags in the value itself for another protocol. */
	REMARK_FLAGGED_VALUE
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

static uint64_t remark_on(const struct csidreg *reg, const struct csidreg_key *neighbour,
			  enum remark which)
{
	const struct csidreg_key key = fact_at(FACT_REMARKS, neighbour);
	struct neighbour_entry remarks;

	return neighbour_find(reg, reg->role, &key, &remarks) > 0 ? remarks.values[which] : 0;
}

static uint64_t with_flags(const struct csidreg *reg, const struct csidreg_key *neighbour,
			   uint64_t stored)
{
	const uint64_t flagged = remark_on(reg, neighbour, REMARK_FLAGGED_VALUE);

	return (flagged & VALUE_BITS) == stored ? flagged : stored;
}

/*
 * Notes a word's flags, and leaves in it what is then to be stored. Without room for its origin, a
 * function's stamp is better unknown than taken for the entity's own.
 */
static int take_flags(struct csidreg *reg, const struct csidreg_key *neighbour, uint64_t *word)
{
	const struct csidreg_key key = fact_at(FACT_REMARKS, neighbour);
	const uint64_t plain = *word & VALUE_BITS;
	const int result =
		with_flags(reg, neighbour, plain) == *word
			? 0
			: neighbour_put(reg, &key, REMARK_FLAGGED_VALUE, ENTRY_VALUE_MAX, *word);

	*word = result == -EUSERS && origin_of(*word) != RECOVERY_OWN ? 0 : plain;
	return result == -EUSERS ? 0 : result;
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
	const struct csidreg_key key = fact_at(FACT_REMARKS, sighting->neighbour);

	return recovery_is_new(reg, sighting) ? neighbour_put(reg, &key, REMARK_HEARSAY,
							      ENTRY_VALUE_MAX, word_of(sighting))
					      : 0;
}

/* Then the set may have connections from after the restart, and nothing tells them apart. */
static bool was_hearsay(const struct csidreg *reg, const struct sighting *sighting)
{
	return remark_on(reg, sighting->neighbour, REMARK_HEARSAY) == word_of(sighting);
}

/* Returns 1 with the verdict, or 0 if the stored value has changed meanwhile. */
static int settle(struct csidreg *reg, const struct sighting *sighting, struct entry_ref ref,
		  enum csidreg_recovery *verdict)
{
	const uint64_t old = entry_value(&reg->neighbours, ref.slot, NEIGHBOUR_RECOVERY);
	const uint64_t flagged = with_flags(reg, sighting->neighbour, old);
	enum judgement judgement = judge(flagged, sighting);
	uint64_t new = word_of(sighting);
	int result = 1;

	if (judgement == RESTARTED && was_hearsay(reg, sighting))
		judgement = TO_STORE;
	*verdict = judgement == RESTARTED ? CSIDREG_RECOVERY_RESTARTED : CSIDREG_RECOVERY_SAME;
	if (judgement == UNCHANGED)
		return 1;
	if (judgement == RESTARTED)
		result = delete_neighbour_set(reg, sighting, ref, old);
	if (judgement == LOWER && (result = has_persisted(reg, sighting, flagged)) <= 0) {
		if (origin_of(flagged) == RECOVERY_OWN)
			*verdict = CSIDREG_RECOVERY_OLDER;
		new = flagged | DOUBTED;
		result = result == 0 || result == -EUSERS ? 1 : result;
	}
	if (result <= 0)
		return result;
	/* Death before the swap leaves the old value, so the next report deletes again. */
	return take_flags(reg, sighting->neighbour, &new)
		       ?: neighbour_swap(reg, ref, NEIGHBOUR_RECOVERY, old, new);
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
	       judge(with_flags(reg, sighting->neighbour, entry.values[NEIGHBOUR_RECOVERY]),
		     sighting) == RESTARTED;
}

int recovery_store(struct csidreg *reg, const struct sighting *sighting)
{
	uint64_t word = word_of(sighting);
	const int result = take_flags(reg, sighting->neighbour, &word)
				   ?: neighbour_put(reg, sighting->neighbour, NEIGHBOUR_RECOVERY,
						    ENTRY_VALUE_MAX, word);

	return result ?: handle_acknowledge(reg, 0);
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
