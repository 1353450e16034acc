/* Properties of random and extreme states: each restores whole, and each can be rescued. */
#include "csidregd/storage/registry_file.h"
#include "deletion/journal.h"
#include "image/portrait.h"
#include "image/random_state.h"
#include "proof/effort.h"
#include "support/fixture.h"

#include <bsd/string.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/param.h>
#include <unistd.h>

TestSuite(states, .fini = fixture_end);

static uint32_t state_number;

#define require(condition, format, ...)                                                       \
	do {                                                                                  \
		if (!(condition))                                                             \
			cr_assert_fail("state %u of seed %" PRIu64 ": " format, state_number, \
				       effort_seed(), ##__VA_ARGS__);                         \
	} while (0)

static uint32_t state_count(uint32_t at_length)
{
	return effort_is_long() ? at_length : effort_is_sanitized() ? 6 : 20;
}

static struct csidreg *next_state(uint64_t *seed)
{
	*seed = mix(effort_seed() << 32 | state_number);
	unlink(registry_path());
	make_random_state(seed);
	return open_registry(CSIDREG_ANY, NULL);
}

static void require_same(const struct portrait *before, const struct portrait *after,
			 enum feature feature)
{
	const struct items *had = &before->of[feature], *has = &after->of[feature];
	/* A notice that had no room for its list may name more neighbours, but never fewer. */
	const bool may_gain = feature == RECIPIENTS && before->lacks_a_list;

	require(count_missing(had, has) == 0 && (may_gain || had->count == has->count),
		"of feature %d it had %zu, has %zu, and lost %zu", feature, had->count, has->count,
		count_missing(had, has));
}

static struct csidreg *restored_from(struct csidreg *reg, uint64_t set_capacity)
{
	static struct settings settings;
	struct snapshot snapshot;
	struct csidreg *copy;

	strlcpy(settings.registry, registry_path(), sizeof settings.registry);
	settings.sizes.of[SIZE_SETS] = set_capacity;
	require(registry_verify(reg) == 0 && snapshot_capture(&snapshot, reg) == 0, "not saved: %s",
		csidreg_error());
	require(registry_make_from(&copy, &settings, &snapshot, IMAGE_CURRENT) == 0 &&
			registry_verify(copy) == 0,
		"not restored: %s", csidreg_error());
	snapshot_free(&snapshot);
	return copy;
}

struct extremes {
	uint32_t over_capacity, set_table_full, journal_full, lists_lacking, many_keys, renumbered;
};

static void note_extremes(struct extremes *seen, struct csidreg *reg,
			  const struct portrait *portrait)
{
	seen->over_capacity += portrait->of[CONNECTIONS].count > registry_settings(reg).capacity;
	seen->set_table_full += directory_used(&reg->sets) == reg->sets.capacity;
	seen->journal_full += portrait->notices > journal_blocks(reg) * 3 / 4;
	seen->lists_lacking += portrait->lacks_a_list;
	seen->many_keys +=
		portrait->most_keys * KEY_WORDS > journal_blocks(reg) * JOURNAL_BLOCK_WORDS;
	seen->renumbered += registry_needs_renewal(reg);
}

Test(states, whatever_was_saved_restores_whole)
{
	struct extremes seen = { 0 };
	uint64_t seed;

	for (state_number = 0; state_number < state_count(10000); state_number++) {
		struct csidreg *reg = next_state(&seed);
		/* A larger set table comes with a larger journal, where numbers may collide. */
		const uint64_t set_capacity = random_below(&seed, 4) ? 0 : 10000;
		struct csidreg *copy = restored_from(reg, set_capacity);
		struct portrait before = portrait_of(reg), after = portrait_of(copy);

		for (enum feature feature = 0; feature < FEATURES; feature++)
			if (feature != EVENT_NUMBERS ||
			    !(set_capacity || registry_needs_renewal(reg)))
				require_same(&before, &after, feature);
		require(registry_needs_renewal(reg) ? journal_latest(copy) < 100000
						    : journal_latest(copy) >= journal_latest(reg),
			"the latest event number is %" PRIu64, journal_latest(copy));
		note_extremes(&seen, reg, &before);
		portrait_free(&before);
		portrait_free(&after);
		csidreg_close(copy);
		csidreg_close(reg);
	}
	if (!effort_is_long())
		return;
	printf("%u states restored: %u over their capacity, %u with a full set table, %u with a "
	       "journal full of notices, %u with a list that had no room, %u with an owner's "
	       "thousands of CSIDs, %u renumbered\n",
	       state_number, seen.over_capacity, seen.set_table_full, seen.journal_full,
	       seen.lists_lacking, seen.many_keys, seen.renumbered);
	cr_assert(seen.over_capacity && seen.set_table_full && seen.journal_full &&
		  seen.lists_lacking && seen.many_keys && seen.renumbered);
}

static struct csidreg *rescued(struct rescue **rescue, struct csidreg_rescue_report *report)
{
	const int fd = open(registry_path(), O_RDONLY | O_CLOEXEC);

	require(registry_rescue(rescue, fd, registry_path(), NULL, 0) == 0, "not rescued: %s",
		csidreg_error());
	close(fd);

	struct csidreg *copy = registry_rescued(*rescue, report);

	csidreg_close(restored_from(copy, 0));
	return copy;
}

/* Overwrites whole pages behind the header, and returns how many connections that may cost. */
static size_t damage(struct csidreg *reg, uint64_t *seed, bool *with_zeros)
{
	static const uint8_t patterns[] = { 0x00, 0xff, 0xa5, 0x5a, 'x', 0x01 };
	const struct layout *layout = &reg->segment.layout;
	const size_t end = layout_bytes(layout, reg->segment.planes);
	const size_t places[] = {
		layout->directories[SETS].heads,
		layout->directories[OWNERS].entries,
		layout->csids,
		layout->journal_states,
		layout->heads,
		layout->planes,
		layout->planes + random_below(seed, (uint32_t)(end - layout->planes)),
		HEADER_BYTES + random_below(seed, (uint32_t)(end - HEADER_BYTES))
	};
	const size_t start = places[random_below(seed, sizeof places / sizeof *places)] /
			     HEADER_BYTES * HEADER_BYTES;
	const size_t pages = 1 + random_below(seed, 3);
	const size_t size = MIN(end - start, HEADER_BYTES * pages);
	const uint32_t pattern = random_below(seed, sizeof patterns + 2);

	for (size_t i = 0; i < size; i++)
		reg->segment.base[start + i] =
			pattern < sizeof patterns ? patterns[pattern] : random_below(seed, 256);
	*with_zeros = pattern == 0;
	/* A pending connection goes with the entry of its deleted set. */
	return start < layout->csids ? SIZE_MAX : size / layout->record_bytes + 2;
}

Test(states, a_rescue_loses_only_what_was_damaged)
{
	struct csidreg_rescue_report report;
	struct rescue *rescue;
	uint64_t seed, lost_in_all = 0;

	for (state_number = 0; state_number < state_count(3000); state_number++) {
		struct csidreg *reg = next_state(&seed);

		/* Finishes the deletions, as every capture does. */
		csidreg_close(restored_from(reg, 0));

		struct portrait before = portrait_of(reg);
		struct portrait after = portrait_of(rescued(&rescue, &report));

		for (enum feature feature = 0; feature < FEATURES; feature++)
			require_same(&before, &after, feature);
		require(!report.lost && !report.unknown && !report.incomplete &&
				!report.others_lost,
			"a sound registry is said to have losses");
		portrait_free(&after);
		registry_rescue_close(rescue);

		bool zeros;
		const size_t slots_hit = damage(reg, &seed, &zeros);

		after = portrait_of(rescued(&rescue, &report));

		const size_t lost = count_missing(&before.ids_and_data, &after.ids_and_data);
		const size_t invented = count_missing(&after.ids_and_data, &before.ids_and_data);

		/* Zeros in a record's data pass unseen if the slot behind it was never used. */
		require(invented <= 1, "%zu connections were made up", invented);
		require(lost <= slots_hit, "%zu connections were lost to damage in %zu slots", lost,
			slots_hit);
		/* Zeros that take a record, its tag and the way to it leave no trace. */
		require(zeros || lost <= report.lost + report.unknown + invented,
			"%zu connections were lost, and %" PRIu64 " reported", lost, report.lost);
		lost_in_all += lost;
		portrait_free(&before);
		portrait_free(&after);
		registry_rescue_close(rescue);
		csidreg_close(reg);
	}
	if (effort_is_long())
		printf("%u states rescued; damage cost %" PRIu64 " connections\n", state_number,
		       lost_in_all);
}
