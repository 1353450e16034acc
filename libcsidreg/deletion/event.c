#include "deletion/event.h"

#include "deletion/csids.h"

#include <stdlib.h>

int event_publish(struct csidreg *reg, const struct event_head *head, const uint64_t *targets,
		  const struct csidreg_key *keys, enum block_state as, uint64_t *state)
{
	const size_t count = event_words(head);
	uint64_t *words = reallocarray(NULL, count, sizeof *words);

	if (!words)
		return fail_no_memory();

	uint64_t *end = mempcpy(words, head, sizeof *head);

	for (uint32_t i = 0; i < head->target_count; i++)
		*end++ = targets[i];
	for (uint32_t i = 0; i < head->key_count; i++)
		end = mempcpy(end, key_pack(&keys[i], 0).words, sizeof keys[i]);

	const int result = journal_publish(reg, words, count, as, state);

	free(words);
	return result;
}

int event_read_head(const struct csidreg *reg, uint64_t ticket, struct event_head *head)
{
	if (!block_is_event(journal_state(reg, ticket)) ||
	    !journal_read(reg, ticket, 0, head, EVENT_HEAD_WORDS))
		return 0;
	if (!journal_fits(reg, event_words(head)) || head->named_csids > head->target_count ||
	    head->role - 1U >= CSIDREG_UPF || head->cause > CSIDREG_CAUSE_CSID_FAILURE ||
	    head->protocol > CSIDREG_PMIP || head->process[sizeof head->process - 1] ||
	    head->by_owner[CSIDREG_OWNER_SIZE - 1] || head->failed_owner[CSIDREG_OWNER_SIZE - 1] ||
	    head->reason[CSIDREG_REASON_SIZE - 1])
		return segment_damaged(&reg->segment, "an event in the journal is corrupt");
	return 1;
}

/* A pinned record cannot have been overwritten. */
static int missing_part(const struct csidreg *reg, uint64_t ticket)
{
	if (block_is_unfinished(journal_state(reg, ticket)))
		return segment_damaged(&reg->segment,
				       "an unfinished event in the journal has lost a part");
	return 0;
}

int event_read_targets(const struct csidreg *reg, uint64_t ticket, const struct event_head *head,
		       uint64_t **targets)
{
	*targets = calloc(head->target_count + (size_t)1, sizeof **targets);
	if (!*targets)
		return fail_no_memory();
	if (!journal_read(reg, ticket, EVENT_HEAD_WORDS, *targets, head->target_count))
		return missing_part(reg, ticket);
	return 1;
}

int event_read_keys(const struct csidreg *reg, uint64_t ticket, const struct event_head *head,
		    struct csidreg_key **keys)
{
	uint64_t *targets = NULL;
	int result = 1;

	*keys = calloc(event_key_count(head) + (size_t)1, sizeof **keys);
	if (!*keys)
		return fail_no_memory();
	if (!journal_read(reg, ticket, EVENT_HEAD_WORDS + head->target_count, *keys,
			  (size_t)head->key_count * KEY_WORDS))
		return missing_part(reg, ticket);
	if (head->named_csids)
		result = event_read_targets(reg, ticket, head, &targets);
	for (uint32_t i = 0; targets && result > 0 && i < head->named_csids; i++)
		(*keys)[head->key_count + i] = csid_key(
			reg, targets[head->target_count - head->named_csids + i], head->role);
	free(targets);
	return result;
}

uint64_t event_ticket_from(const struct csidreg *reg, uint64_t ticket)
{
	const uint64_t latest = journal_latest(reg);
	uint64_t first = 0;

	if (ticket > latest)
		return 0;
	if (journal_state(reg, ticket))
		return ticket;
	for (uint32_t block = 0; block < journal_blocks(reg); block++) {
		const uint64_t other = word_version(shared_load(&journal_states(reg)[block]));

		if (other >= ticket && (!first || other < first))
			first = other;
	}
	return first <= latest ? first : 0;
}

int event_open(const struct csidreg *reg, uint64_t number, struct event_head *head)
{
	const int found = handle_check(reg, CAN_READ) ?: event_read_head(reg, number, head);

	if (found < 0)
		return found;
	return found && handle_sees(reg, head->role) ? 0 : fail_no_event();
}
