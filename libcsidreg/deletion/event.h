/*
 * What the journal keeps of a deletion: a head, its targets, and the keys that were asked for.
 * The annex is a count and that many keys: the neighbours to tell.
 */
#ifndef CSIDREG_EVENT_H
#define CSIDREG_EVENT_H

#include "deletion/journal.h"

#include <csidreg/deletion.h>

struct event_head {
	uint64_t digest; /* of the message, to recognise it again; 0 if there was none */
	uint64_t time_ns;
	uint32_t target_count;
	uint32_t key_count;
	uint32_t named_csids; /* the last targets, which stand for their keys to save room */
	uint32_t sets;
	uint32_t sequence;
	uint32_t pid;
	uint32_t tell;
	uint8_t role;
	uint8_t cause;
	uint8_t protocol;
	uint8_t reserved;
	struct csidreg_key sender;
	char process[16];
	char by_owner[CSIDREG_OWNER_SIZE];
	char failed_owner[CSIDREG_OWNER_SIZE];
	char reason[CSIDREG_REASON_SIZE];
};

#define EVENT_HEAD_WORDS (sizeof(struct event_head) / sizeof(uint64_t))

_Static_assert(EVENT_HEAD_WORDS <= JOURNAL_BLOCK_WORDS, "an event's head is in its first block");

/* A target is a word whose state is its kind. They are listed, and acted on, in this order. */
enum target_kind {
	TARGET_OWNER = 1, /* version and slot of the entry */
	TARGET_SET,
	TARGET_CSID, /* see csids.h */
};

static inline uint64_t target_of(enum target_kind kind, struct entry_ref ref)
{
	return word_with(ref.state, kind, ref.slot);
}

static inline struct entry_ref target_ref(uint64_t target)
{
	return (struct entry_ref){ word_with(target, ENTRY_OPEN, 0), word_payload(target) };
}

static inline bool event_is_own_failure(const struct event_head *head)
{
	return head->cause == CSIDREG_CAUSE_OWNER_FAILURE ||
	       head->cause == CSIDREG_CAUSE_CSID_FAILURE;
}

/* Whether its message could still be sent again. The clock may have been set back since. */
static inline bool event_is_recent(const struct event_head *head, uint64_t now_ns)
{
	return (now_ns > head->time_ns ? now_ns - head->time_ns : head->time_ns - now_ns) <=
	       CSIDREG_RETRANSMISSION_SECONDS * UINT64_C(1000000000);
}

static inline size_t event_words(const struct event_head *head)
{
	return EVENT_HEAD_WORDS + head->target_count + (size_t)head->key_count * KEY_WORDS;
}

/* Publishes an event. Its head says how many targets and keys there are. */
int event_publish(struct csidreg *reg, const struct event_head *head, const uint64_t *targets,
		  const struct csidreg_key *keys, enum block_state as, uint64_t *state);

/* Each of these returns 1, or 0 if the event has been overwritten. The caller frees the arrays. */
int event_read_head(const struct csidreg *reg, uint64_t ticket, struct event_head *head);
int event_read_targets(const struct csidreg *reg, uint64_t ticket, const struct event_head *head,
		       uint64_t **targets);
int event_read_keys(const struct csidreg *reg, uint64_t ticket, const struct event_head *head,
		    struct csidreg_key **keys);
int event_describe(const struct csidreg *reg, uint64_t ticket, struct csidreg_event *event);

static inline uint32_t event_key_count(const struct event_head *head)
{
	return head->key_count + head->named_csids;
}

/* Whether the cursor has passed an event that was still being written. */
bool event_cursor_awaits_drafts(const struct csidreg_cursor *cursor);

/* The first ticket from `ticket` on that is still in the journal, or 0. */
uint64_t event_ticket_from(const struct csidreg *reg, uint64_t ticket);

/* The head of the event with that number, if the handle's role sees it, else -ENOENT. */
int event_open(const struct csidreg *reg, uint64_t number, struct event_head *head);

static inline int fail_no_event(void)
{
	return fail(ENOENT, "there is no such event, or later ones have overwritten it");
}

#endif
