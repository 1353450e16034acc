#include "deletion/deletion.h"

#include "connections/counters.h"
#include "deletion/collection.h"
#include "deletion/neighbours.h"
#include "deletion/recipients.h"
#include "deletion/retransmission.h"

#include <bsd/string.h>
#include <stdlib.h>

/* False if the target is an owner that has been attached again, or failed by another deletion. */
static bool close_target(struct csidreg *reg, uint64_t target, uint32_t block)
{
	const struct entry_ref ref = target_ref(target);

	if (word_state(target) == TARGET_OWNER)
		return directory_has(&reg->owners, ref.slot) &&
		       entry_close(&reg->owners, ref, block) ==
			       word_with(ref.state, ENTRY_CLOSED, block);
	if (word_state(target) == TARGET_SET && directory_has(&reg->sets, ref.slot))
		set_close(reg, ref, block);
	if (word_state(target) == TARGET_CSID)
		csid_retire(reg, target);
	return true;
}

/* Returns whether it was this call that ended the step. Death leaves the rest to any helper. */
static bool close_targets(struct csidreg *reg, uint64_t state, const struct event_head *head,
			  const uint64_t *targets)
{
	for (uint32_t i = 0; i < head->target_count; i++)
		if (!close_target(reg, targets[i], ticket_block(reg, word_version(state))))
			return journal_move(reg, state, BLOCK_FREE, 0);
	return journal_move(reg, state, head->tell ? BLOCK_COLLECTING : BLOCK_DONE, 0);
}

static int help_to_close(struct csidreg *reg, uint64_t state)
{
	struct event_head head;
	uint64_t *targets = NULL;
	int result = event_read_head(reg, word_version(state), &head);

	if (result > 0)
		result = event_read_targets(reg, word_version(state), &head, &targets);
	/* The deleter may never ring. Death before this ring leaves it to the daemon. */
	if (result > 0 && close_targets(reg, state, &head, targets))
		doorbell_ring(&reg->segment);
	free(targets);
	return result < 0 ? result : 0;
}

int deletion_help(struct csidreg *reg, uint64_t state, enum block_state last)
{
	int result = 0;

	if (word_state(state) == BLOCK_CLOSING) {
		result = help_to_close(reg, state);
		state = journal_state(reg, word_version(state));
	}
	if (result == 0 && word_state(state) == BLOCK_COLLECTING && last == BLOCK_COLLECTING)
		result = collection_finish(reg, state);
	return result;
}

int deletion_finish_all(struct csidreg *reg)
{
	uint64_t state;
	int result = 0;

	for (uint32_t block = 0; result == 0 && (state = journal_next_unfinished(reg, &block));)
		result = deletion_help(reg, state, BLOCK_COLLECTING);
	return result;
}

/* A writer that has seen a block free may still take its ticket after the cursor has passed it. */
static bool may_yet_be_published(uint64_t state, uint64_t ticket)
{
	return word_state(state) == BLOCK_DRAFT ||
	       (word_version(state) < ticket && !block_is_unfinished(state));
}

/* No ticket returns to CLOSING, so a handle looks only at those that are new to it. */
int deletion_close_all(struct csidreg *reg)
{
	const uint64_t closed = __atomic_load_n(&reg->closed_ticket, __ATOMIC_ACQUIRE);
	const uint64_t latest = journal_latest(reg);
	const uint32_t blocks = journal_blocks(reg);
	uint64_t ticket = latest - closed < blocks ? closed : latest - blocks;
	uint32_t block = ticket_block(reg, ticket);
	uint64_t closed_now = latest;

	while (ticket++ != latest) {
		block = block + 1 < blocks ? block + 1 : 0;

		const uint64_t state = shared_acquire(&journal_states(reg)[block]);

		if (may_yet_be_published(state, ticket) && closed_now == latest)
			closed_now = ticket - 1;
		/* NOLINTNEXTLINE(clang-analyzer-core.DivideZero): a journal has blocks */
		if (word_state(state) == BLOCK_CLOSING && word_version(state) % blocks == block) {
			const int result = help_to_close(reg, state);

			if (result < 0)
				return result;
		}
	}
	__atomic_store_n(&reg->closed_ticket, closed_now, __ATOMIC_RELEASE);
	return 0;
}

/* Cuts between characters, so that the reason stays valid UTF-8 if it was. */
static void copy_reason(char to[CSIDREG_REASON_SIZE], const char *reason)
{
	size_t length = strnlen(reason, CSIDREG_REASON_SIZE - 1);

	while (length && ((uint8_t)reason[length] & 0xc0) == 0x80)
		length--;
	memcpy(to, reason, length);
}

static struct event_head head_of(const struct csidreg *reg, const struct deletion *deletion)
{
	const struct csidreg_delete_request *request = &deletion->request;
	struct event_head head = {
		.digest = retransmission_digest(request, deletion->role),
		.time_ns = request->time_ns ?: wall_clock_ns(),
		.target_count = (uint32_t)(!!deletion->owner.slot + deletion->sets.count +
					   deletion->csids.count),
		.key_count = (uint32_t)request->count,
		.named_csids = request->count ? 0 : (uint32_t)deletion->csids.count,
		.sets = (uint32_t)deletion->sets.count,
		.sequence = request->sequence,
		.pid = reg->pid,
		.role = deletion->role,
		.cause = (uint8_t)request->cause,
		.protocol = (uint8_t)request->protocol,
	};

	if (event_is_own_failure(&head) ? event_key_count(&head) : head.sets)
		head.tell = request->tell;
	if (request->sender)
		head.sender = key_pack(request->sender, 0).key;
	if (request->reason)
		copy_reason(head.reason, request->reason);
	if (deletion->owner.slot)
		strlcpy(head.failed_owner, deletion->owner_name, sizeof head.failed_owner);
	memcpy(head.process, reg->process, sizeof head.process);
	memcpy(head.by_owner, *reg->origin ? reg->origin : reg->owner_name, sizeof head.by_owner);
	return head;
}

int deletion_has_notice_room(struct csidreg *reg, const struct event_head *head)
{
	uint32_t pinned = journal_pinned(reg);

	/* Some will turn out to be no notices, and the others have yet to get their annexes. */
	if (pinned > journal_blocks(reg) / 4) {
		const int result = deletion_finish_all(reg);

		if (result < 0)
			return result;
		pinned = journal_pinned(reg);
	}
	return !pinned ||
	       pinned + journal_blocks_for(event_words(head)) <= journal_notice_room(reg);
}

/* Returns whether it may leave a notice, having refused it if it would leave one too many. */
static int admit(struct csidreg *reg, const struct deletion *deletion,
		 const struct event_head *head)
{
	if (!head->tell)
		return 0;

	const int room = deletion_has_notice_room(reg, head);

	if (room != 0)
		return room;

	const int owed =
		event_is_own_failure(head) ? 1 : recipients_exist(reg, head, &deletion->sets);

	return owed > 0 ? fail_journal_full() : owed;
}

static int run_recorded(struct csidreg *reg, struct deletion *deletion,
			const struct event_head *head, const uint64_t *targets)
{
	uint64_t state;
	const int result =
		event_publish(reg, head, targets, deletion->request.keys, BLOCK_CLOSING, &state);

	if (result < 0)
		return result;
	close_targets(reg, state, head, targets);
	deletion->number = word_version(state);
	return journal_state(reg, deletion->number) != word_with(state, BLOCK_FREE, 0);
}

/*
 * Release 1.0 lets notices take the whole journal, and a large deletion may need more than is left.
 * It is better served without an event than refused. Death leaves some of its sets open, for the
 * peer's retransmission.
 */
static int run_unrecorded(struct csidreg *reg, const struct event_head *head,
			  const uint64_t *targets)
{
	shared_increment(&reg->segment.header->unrecorded_deletions);
	for (uint32_t i = 0; i < head->target_count; i++)
		if (!close_target(reg, targets[i], journal_blocks(reg)))
			return 0;
	counter_add(reg, CSIDREG_COUNT_UNRECORDED_DELETIONS, 1);
	return 1;
}

int deletion_run(struct csidreg *reg, struct deletion *deletion)
{
	if (deletion->request.count > INT32_MAX)
		return fail(EINVAL, "there are too many keys");

	const struct event_head head = head_of(reg, deletion);
	uint64_t *targets = calloc(head.target_count + (size_t)1, sizeof *targets);
	uint64_t *end = targets;

	if (!targets)
		return fail_no_memory();
	if (deletion->owner.slot)
		*end++ = target_of(TARGET_OWNER, deletion->owner);
	for (size_t i = 0; i < deletion->sets.count; i++)
		*end++ = target_of(TARGET_SET, deletion->sets.refs[i]);
	for (size_t i = 0; i < deletion->csids.count; i++)
		*end++ = deletion->csids.holds[i];

	const int may_notify = admit(reg, deletion, &head);
	int result = may_notify < 0 ? may_notify : run_recorded(reg, deletion, &head, targets);

	if (result == -ENOBUFS && may_notify == 0 && journal_fits(reg, event_words(&head)))
		result = run_unrecorded(reg, &head, targets);
	if (result >= 0) {
		/* Death before the ring leaves it to the daemon, which rings for what is new. */
		doorbell_ring(&reg->segment);
		counter_add(reg, CSIDREG_COUNT_DELETIONS, (uint32_t)result);
	}
	free(targets);
	return result;
}

void deletion_free(struct deletion *deletion)
{
	set_list_free(&deletion->sets);
	free(deletion->csids.holds);
}

/* Finds the earlier deletion by the same message, and sees to it that its sets are closed. */
static int find_original(struct csidreg *reg, const struct csidreg_delete_request *request,
			 struct csidreg_delete_result *result)
{
	struct event_head head;
	const uint64_t state = retransmission_find(reg, request, &head);

	if (!state)
		return 0;
	*result = (struct csidreg_delete_result){ .number = word_version(state),
						  .sets = head.sets,
						  .retransmission = true };
	counter_add(reg, CSIDREG_COUNT_RETRANSMISSIONS, 1);
	return deletion_help(reg, state, BLOCK_CLOSING) ?: 1;
}

static int check_request(const struct csidreg_delete_request *request)
{
	if ((uint32_t)request->protocol > CSIDREG_PMIP)
		return failf(EINVAL, "%d is no protocol", (int)request->protocol);
	if ((uint32_t)request->cause > CSIDREG_CAUSE_CSID_FAILURE)
		return failf(EINVAL, "%d is no cause of a deletion", (int)request->cause);
	if (request->tell & ~CSIDREG_ALL_TYPES)
		return fail(EINVAL, "the mask of node types to tell has an unknown bit");
	return request->sender ? key_check_patterns(request->sender, 1) : 0;
}

/* A peer's untyped FQ-CSID matches every type, but a peer cannot fail the role's own sets. */
static int select_targets(const struct csidreg *reg, const struct csidreg_delete_request *request,
			  struct set_list *sets)
{
	const int result = sets_select(reg, reg->role, request->keys, request->count, sets);
	size_t kept = 0;

	if (result < 0 || request->cause != CSIDREG_CAUSE_PEER_FAILURE)
		return result;
	for (size_t i = 0; i < sets->count; i++) {
		union packed_key key;

		/* If the slot has been recycled, closing it does nothing whatever its key. */
		shared_read(key.words, directory_entry(&reg->sets, sets->refs[i].slot)->key,
			    KEY_WORDS);
		if (key.key.kind != CSIDREG_KEY_FQCSID || key.key.node_type != reg->role)
			sets->refs[kept++] = sets->refs[i];
	}
	sets->count = kept;
	return 0;
}

int csidreg_delete(struct csidreg *reg, const struct csidreg_delete_request *request,
		   struct csidreg_delete_result *result)
{
	struct deletion deletion = { .role = reg->role };
	struct csidreg_delete_request *own = &deletion.request;
	struct csidreg_delete_result outcome = { 0 };
	int status = handle_check(reg, CAN_WRITE | HAS_ROLE) ?: options_copy(own, sizeof *own, request) ?: check_request(own);

	/* In this order, a twin that we do not find had closed nothing when we chose our sets. */
	if (status == 0)
		status = select_targets(reg, own, &deletion.sets)
				 ?: find_original(reg, own, &outcome);
	if (status == 0) {
		status = deletion_run(reg, &deletion);
		outcome.number = deletion.number;
		outcome.sets = (uint32_t)deletion.sets.count;
		/* After the close: a counter is never forgotten while its connections stay. */
		if (status >= 0 && own->cause != CSIDREG_CAUSE_PEER_RESTART)
			status = neighbours_forget_recovery(reg, own->keys, own->count);
	}
	deletion_free(&deletion);
	if (status < 0)
		return status;
	if (result)
		*result = outcome;
	return handle_acknowledge(reg, 0);
}

int csidreg_delete_sets(struct csidreg *reg, const struct csidreg_key *keys, size_t count)
{
	const struct csidreg_delete_request request = { .size = sizeof request,
							.keys = keys,
							.count = count };
	struct csidreg_delete_result result = { 0 };

	return csidreg_delete(reg, &request, &result) ?: (int)result.sets;
}
