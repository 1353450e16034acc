/* Events as the public API shows them: described, and read in order through a cursor. */
#include "deletion/event.h"
#include "deletion/recipients.h"

#include <stdlib.h>

enum cursor_word {
	CURSOR_NEXT, /* ticket */
	CURSOR_DRAFTS, /* the tickets that were still drafts when it passed them */
	CURSOR_FILE = 6, /* which file those are of; 0 at first */
	CURSOR_TIME, /* the latest of the events that it has given */
};

static enum csidreg_notice_state notice_state(const struct event_head *head, uint64_t state)
{
	if (!head->tell || !block_is_unfinished(state))
		return CSIDREG_NOTICE_NONE;
	return word_state(state) == BLOCK_TAKEN ? CSIDREG_NOTICE_TAKEN : CSIDREG_NOTICE_WAITING;
}

int event_describe(const struct csidreg *reg, uint64_t ticket, struct csidreg_event *event)
{
	struct key_array recipients = { 0 };
	struct event_head head;
	int result = event_read_head(reg, ticket, &head);

	if (result <= 0)
		return result;
	result = recipients_read(reg, ticket, &head, &recipients);
	*event = (struct csidreg_event){
		.number = ticket,
		.time_ns = head.time_ns,
		.key_count = event_key_count(&head),
		.neighbour_count = (uint32_t)recipients.count,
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
	free(recipients.keys);
	return result < 0 ? result : 1;
}

static int describe_if_seen(const struct csidreg *reg, uint64_t ticket, struct csidreg_event *event)
{
	const int found = event_describe(reg, ticket, event);

	return found > 0 ? handle_sees(reg, event->role) : found;
}

/* Remembers a draft, so that a stopped deleter neither holds up nor loses its event. */
static void remember_draft(struct csidreg_cursor *cursor, uint64_t ticket)
{
	size_t oldest = CURSOR_DRAFTS;

	for (size_t i = CURSOR_DRAFTS; i < CURSOR_FILE; i++)
		if (cursor->opaque[i] < cursor->opaque[oldest])
			oldest = i;
	cursor->opaque[oldest] = ticket;
}

bool event_cursor_awaits_drafts(const struct csidreg_cursor *cursor)
{
	uint64_t drafts = 0;

	for (size_t i = CURSOR_DRAFTS; i < CURSOR_FILE; i++)
		drafts |= cursor->opaque[i];
	return drafts;
}

/* A file that was restored or renumbered uses numbers again, so only the times tell what is new. */
static void carry_over(const struct csidreg *reg, struct csidreg_cursor *cursor)
{
	const uint64_t time_ns = cursor->opaque[CURSOR_TIME];
	uint64_t next = 1;
	struct event_head head;

	for (uint64_t ticket;
	     next < cursor->opaque[CURSOR_NEXT] && (ticket = event_ticket_from(reg, next));
	     next = ticket + 1)
		if (ticket >= cursor->opaque[CURSOR_NEXT] ||
		    word_state(journal_state(reg, ticket)) == BLOCK_DRAFT ||
		    (event_read_head(reg, ticket, &head) > 0 && head.time_ns > time_ns &&
		     handle_sees(reg, head.role)))
			break;
	*cursor = (struct csidreg_cursor){ { [CURSOR_NEXT] = next, [CURSOR_TIME] = time_ns } };
}

int csidreg_event_next(struct csidreg *reg, struct csidreg_cursor *cursor,
		       struct csidreg_event *event)
{
	const uint64_t file = reg->segment.geometry.created_ns | 1;
	int found = handle_check(reg, CAN_READ);
	uint64_t ticket;

	if (found < 0)
		return found;
	if (cursor->opaque[CURSOR_FILE] && cursor->opaque[CURSOR_FILE] != file)
		carry_over(reg, cursor);
	cursor->opaque[CURSOR_FILE] = file;
	for (size_t i = CURSOR_DRAFTS; i < CURSOR_FILE && found == 0; i++) {
		ticket = cursor->opaque[i];
		if (ticket && word_state(journal_state(reg, ticket)) != BLOCK_DRAFT) {
			cursor->opaque[i] = 0;
			found = describe_if_seen(reg, ticket, event);
		}
	}
	while (found == 0 && (ticket = event_ticket_from(reg, cursor->opaque[CURSOR_NEXT] ?: 1))) {
		cursor->opaque[CURSOR_NEXT] = ticket + 1;
		if (word_state(journal_state(reg, ticket)) == BLOCK_DRAFT)
			remember_draft(cursor, ticket);
		else
			found = describe_if_seen(reg, ticket, event);
	}
	if (found > 0 && event->time_ns > cursor->opaque[CURSOR_TIME])
		cursor->opaque[CURSOR_TIME] = event->time_ns;
	return found;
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
