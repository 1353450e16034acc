/* Notices: events whose neighbours are still to be told, each held by one process at a time. */
#include "deletion/collection.h"
#include "deletion/deletion.h"
#include "deletion/neighbours.h"
#include "deletion/recipients.h"

#include <stdlib.h>

/* Whether it is a notice of the handle's role that no living process has: 1 or 0. */
static int is_available(const struct csidreg *reg, uint64_t state)
{
	struct event_head head;

	if (!block_is_unfinished(state) ||
	    (word_state(state) == BLOCK_TAKEN &&
	     attachment_is_alive(&reg->segment, word_payload(state))))
		return 0;

	const int found = event_read_head(reg, word_version(state), &head);

	return found > 0 ? head.tell && head.role == reg->role : found;
}

/* Gives the state word of the notice to take: 1, or 0 if there is none. */
static int choose(const struct csidreg *reg, uint64_t number, uint64_t *chosen)
{
	uint64_t state;

	*chosen = number ? journal_state(reg, number) : 0;
	if (number)
		return is_available(reg, *chosen);
	for (uint32_t block = 0; (state = journal_next_unfinished(reg, &block));) {
		const int available = *chosen && *chosen < state ? 0 : is_available(reg, state);

		if (available < 0)
			return available;
		if (available)
			*chosen = state;
	}
	return *chosen != 0;
}

int csidreg_notice_take_step(struct csidreg *reg, uint64_t number, struct csidreg_event *notice)
{
	int result = handle_check(reg, CAN_WRITE | HAS_ROLE);
	bool has_collected = false;
	uint64_t state;

	while (result == 0 && (result = choose(reg, number, &state)) > 0) {
		if (word_state(state) == BLOCK_CLOSING) {
			result = deletion_help(reg, state, BLOCK_CLOSING);
			continue;
		}
		if (word_state(state) == BLOCK_COLLECTING) {
			result = has_collected ? -EAGAIN : collection_advance(reg, state);
			has_collected = true;
			continue;
		}
		/* Death leaves it under a dead stamp, and so available again. */
		if (!journal_move(reg, state, BLOCK_TAKEN, reg->attachment.stamp)) {
			result = 0;
			continue;
		}
		result = event_describe(reg, word_version(state), notice);
		if (result < 0)
			journal_move(reg, word_with(state, BLOCK_TAKEN, reg->attachment.stamp),
				     BLOCK_WAITING, 0);
	}
	if (result == -EAGAIN)
		return fail_unfinished();
	return result > 0 ? handle_acknowledge(reg, result) : result;
}

int csidreg_notice_take(struct csidreg *reg, uint64_t number, struct csidreg_event *notice)
{
	int result;

	do
		result = csidreg_notice_take_step(reg, number, notice);
	while (result == -EAGAIN);
	return result;
}

int csidreg_notice_neighbours(struct csidreg *reg, uint64_t number,
			      struct csidreg_neighbour *neighbours, size_t room)
{
	struct key_array recipients = { 0 };
	struct event_head head = { 0 };
	int result =
		event_open(reg, number, &head) ?: recipients_read(reg, number, &head, &recipients);
	size_t count = 0;

	for (; result >= 0 && count < recipients.count && count < room; count++)
		result = neighbour_describe(reg, head.role, &recipients.keys[count],
					    &neighbours[count]);
	free(recipients.keys);
	return result < 0 ? result : (int)count;
}

int csidreg_notice_acknowledge(struct csidreg *reg, uint64_t number)
{
	const int result = handle_check(reg, CAN_WRITE);

	if (result < 0)
		return result;
	if (number >> VERSION_BITS ||
	    !journal_move(reg, word_make(number, BLOCK_TAKEN, reg->attachment.stamp), BLOCK_DONE,
			  0))
		return fail(ENOENT, "this handle has not taken that notice");
	return handle_acknowledge(reg, 0);
}
