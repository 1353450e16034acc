#include "registry/event.h"

#include "registry/audience.h"
#include "registry/csids.h"

#include <stdlib.h>

/* A cursor has the next ticket, and then those that were still drafts when it passed them. */
#define CURSOR_WORDS (sizeof(struct csidreg_cursor) / sizeof(uint64_t))

static size_t body_words(const struct event_head *head)
{
	return head->target_count + (size_t)head->key_count * KEY_WORDS;
}

int event_publish(struct csidreg *reg, const struct event_head *head, const uint64_t *targets,
		  const struct csidreg_key *keys, enum block_state as, uint64_t *state)
{
	const size_t count = EVENT_HEAD_WORDS + body_words(head);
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
	if (!journal_fits(reg, body_words(head)) || head->named_csids > head->target_count ||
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

static enum csidreg_notice_state notice_state(const struct event_head *head, uint64_t state)
{
	if (!head->tell || !block_is_unfinished(state))
		return CSIDREG_NOTICE_NONE;
	return word_state(state) == BLOCK_TAKEN ? CSIDREG_NOTICE_TAKEN : CSIDREG_NOTICE_WAITING;
}

int event_describe(const struct csidreg *reg, uint64_t ticket, struct csidreg_event *event)
{
	struct key_array audience = { 0 };
	struct event_head head;
	int result = event_read_head(reg, ticket, &head);

	if (result <= 0)
		return result;
	result = audience_read(reg, ticket, &head, &audience);
	*event = (struct csidreg_event){
		.number = ticket,
		.time_ns = head.time_ns,
		.key_count = event_key_count(&head),
		.neighbour_count = (uint32_t)audience.count,
		.sets = head.sets,
		.sequence = head.sequence,
		.pid = head.pid,
		.role = head.role,
		.cause = head.cause,
		.protocol = head.protocol,
		.notice = (uint8_t)notice_state(&head, journal_state(reg, ticket)),
		.sender = head.sender,
	};
	memcpy(event->process, head.process, sizeof event->process);
	memcpy(event->by_owner, head.by_owner, sizeof event->by_owner);
	memcpy(event->failed_owner, head.failed_owner, sizeof event->failed_owner);
	memcpy(event->reason, head.reason, sizeof event->reason);
	free(audience.keys);
	return result < 0 ? result : 1;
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

static int describe_if_seen(const struct csidreg *reg, uint64_t ticket, struct csidreg_event *event)
{
	const int found = event_describe(reg, ticket, event);

	return found > 0 ? handle_sees(reg, event->role) : found;
}

/* Remembers a draft, so that a stopped deleter neither holds up nor loses its event. */
static void remember_draft(struct csidreg_cursor *cursor, uint64_t ticket)
{
	size_t oldest = 1;

	for (size_t i = 2; i < CURSOR_WORDS; i++)
		if (cursor->opaque[i] < cursor->opaque[oldest])
			oldest = i;
	cursor->opaque[oldest] = ticket;
}

int csidreg_event_next(struct csidreg *reg, struct csidreg_cursor *cursor,
		       struct csidreg_event *event)
{
	int found = handle_check(reg, CAN_READ);
	uint64_t ticket;

	for (size_t i = 1; i < CURSOR_WORDS && found == 0; i++) {
		ticket = cursor->opaque[i];
		if (ticket && word_state(journal_state(reg, ticket)) != BLOCK_DRAFT) {
			cursor->opaque[i] = 0;
			found = describe_if_seen(reg, ticket, event);
		}
	}
	while (found == 0 && (ticket = event_ticket_from(reg, cursor->opaque[0] ?: 1))) {
		cursor->opaque[0] = ticket + 1;
		if (word_state(journal_state(reg, ticket)) == BLOCK_DRAFT)
			remember_draft(cursor, ticket);
		else
			found = describe_if_seen(reg, ticket, event);
	}
	return found;
}

int event_open(const struct csidreg *reg, uint64_t number, struct event_head *head)
{
	const int found = handle_check(reg, CAN_READ) ?: event_read_head(reg, number, head);

	if (found < 0)
		return found;
	return found && handle_sees(reg, head->role) ? 0 : fail_no_event();
}

int csidreg_event_keys(struct csidreg *reg, uint64_t number, struct csidreg_key *keys, size_t room)
{
	struct csidreg_key *all = NULL;
	struct event_head head = { 0 };
	const int found =
		event_open(reg, number, &head) ?: event_read_keys(reg, number, &head, &all);
	const size_t count = event_key_count(&head) < room ? event_key_count(&head) : room;

	if (found > 0 && all && count)
		memcpy(keys, all, count * sizeof *keys);
	free(all);
	return found > 0 ? (int)count : found ?: fail_no_event();
}
