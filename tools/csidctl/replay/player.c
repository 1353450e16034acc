#include "player.h"

#include "memory.h"
#include "output/format.h"
#include "output/progress.h"
#include "sandbox.h"
#include "sender.h"

#include <errno.h>
#include <inttypes.h>
#include <sys/param.h>

#define BATCH 64
#define MIN_TABLE 1024
#define MAX_TABLE 1000000

struct player {
	struct trace *trace;
	struct result *result;
	struct node *node;
	struct csidreg *reg;
};

static bool is_new(struct index *seen, struct index_key key)
{
	bool *known = index_put(seen, key, sizeof *known);
	const bool was_known = *known;

	*known = true;
	return !was_known;
}

/* A set is made for each FQ-CSID and peer, and again after its deletion or the peer's restart. */
static uint64_t count_sets(const struct part *part, struct index *seen)
{
	const struct step *step = part->step;
	const struct csidreg_message message = step_message(step);
	size_t count;
	struct csidreg_key *keys = named_sets(&message, &count);
	uint64_t sets =
		is_new(seen, (struct index_key){ step->payload.source, step->payload.destination,
						 message.recovery,
						 step->sender ? step->sender->number : 0 });

	for (size_t i = 0; i < count; i++)
		sets += !step->pdn || is_new(seen, (struct index_key){ .address = keys[i] });
	free(keys);
	return sets;
}

/* No daemon reclaims sets here, so there is room for all that the messages make, of any type. */
static struct csidreg_settings settings_for(const struct trace *trace, const struct node *node)
{
	uint64_t sets = 0, connections = 1;
	struct index seen = { 0 };

	for (size_t i = 0; i < node->part_count; i++) {
		sets += count_sets(&node->parts[i], &seen);
		connections += node->parts[i].step->pdn != NULL;
	}
	index_free(&seen);

	const uint32_t table_size = (uint32_t)MIN(MIN_TABLE + CSIDREG_NODE_TYPES * sets, MAX_TABLE);

	return (struct csidreg_settings){
		.size = sizeof(struct csidreg_settings),
		.capacity = MIN(connections, 2 * (uint64_t)trace->pdn_count + 1),
		.set_capacity = table_size,
		.neighbour_capacity = table_size,
		.data_size = 8,
		.owner_capacity = 1,
		.node_id_capacity = 1,
		.mode = 0600,
	};
}

/* The high half tells a user plane's sessions for one connection apart. */
static uint64_t id_at(const struct node *node, const struct step *step)
{
	return (node->key.node_type == CSIDREG_UPF ? (uint64_t)step->anchor << 32 : 0) |
	       step->pdn->id;
}

static struct pdn *pdn_of(const struct player *player, const struct csidreg_connection *connection)
{
	return player->trace->pdns[(uint32_t)connection->id];
}

static void count_victim(const struct player *player, struct failure *failure, struct pdn *pdn)
{
	struct step *start = pdn->start;

	while (start->earlier_start && start->payload.frame >= failure->part->step->payload.frame)
		start = start->earlier_start;
	player->result->deleted += !start->was_deleted;
	start->was_deleted = true;
	player->node->deleted++;
	failure->victims = make_room(failure->victims, failure->victim_count, sizeof(void *));
	failure->victims[failure->victim_count++] = start;
}

static int compare_victims(const void *a, const void *b)
{
	return compare_numbers((*(const struct step *const *)a)->payload.frame,
			       (*(const struct step *const *)b)->payload.frame);
}

/* Releases at once. What the node went on to send is in the capture, so its notices are dropped. */
static int record_failure(const struct player *player, const struct part *part, bool is_restart)
{
	struct result *result = player->result;
	struct csidreg_connection batch[BATCH];
	struct csidreg_cursor cursor = { 0 };
	struct csidreg_event notice;
	int count;

	result->failures =
		make_room(result->failures, result->failure_count, sizeof *result->failures);

	struct failure *failure = &result->failures[result->failure_count++];

	*failure = (struct failure){ .node = player->node, .part = part, .is_restart = is_restart };
	while (csidreg_notice_take(player->reg, 0, &notice) > 0)
		csidreg_notice_acknowledge(player->reg, notice.number);
	while ((count = csidreg_pending(player->reg, &cursor, batch, BATCH)) > 0) {
		for (int i = 0; i < count; i++)
			count_victim(player, failure, pdn_of(player, &batch[i]));
		count = csidreg_release(player->reg, batch, (size_t)count);
		if (count < 0)
			break;
	}
	sort(failure->victims, failure->victim_count, sizeof(void *), compare_victims);
	return count;
}

static int play_received(const struct player *player, const struct part *part,
			 const struct csidreg_exchange *exchange,
			 const struct csidreg_message *message)
{
	struct csidreg_outcome outcome;

	/* The procedures leave it to the node when a connection is ended from above. */
	if (part->step->ends && !message->defect &&
	    csidreg_message_purpose(message) != CSIDREG_PURPOSE_REMOVE)
		return end_leg(player->reg, player->trace, part->step->sender, exchange->id);

	const int result = csidreg_receive(player->reg, exchange, message, &outcome);

	player->node->refused +=
		outcome.verdict == CSIDREG_REJECT || outcome.verdict == CSIDREG_DROP;
	if (outcome.restarted || outcome.effect == CSIDREG_EFFECT_SETS_DELETED)
		return record_failure(player, part, outcome.restarted);
	return result;
}

static int play_sent(const struct player *player, const struct part *part,
		     const struct csidreg_exchange *exchange, const struct csidreg_message *message)
{
	const enum csidreg_node_type role = player->node->key.node_type;
	const struct step *step = part->step;
	int result = sent_recovery(player->reg, role, &exchange->neighbour, message);

	if (result == CSIDREG_RECOVERY_OLDER)
		return 0;
	if (result == CSIDREG_RECOVERY_RESTARTED)
		result = record_failure(player, part, true);
	if (result < 0)
		return result;
	if (!step->pdn) {
		result = sent_set_deletion(player->reg, &exchange->neighbour, message);
		return result > 0 ? record_failure(player, part, false) : result;
	}
	if (step->ends || (csidreg_message_rejects(message) &&
			   csidreg_message_purpose(message) == CSIDREG_PURPOSE_ESTABLISH))
		return end_leg(player->reg, player->trace, step->receiver, exchange->id);
	return sent_for_connection(player->reg, exchange, message);
}

static int play_part(const struct player *player, const struct part *part)
{
	const struct step *step = part->step;
	const struct csidreg_message message = step_message(step);
	/* Its name goes only into answers, which nobody gets. */
	const struct csidreg_node self = { .size = sizeof self, .name = "replay" };
	struct csidreg_exchange exchange = {
		.size = sizeof exchange,
		.node = &self,
		.neighbour = part->kind == SENDS ? step->payload.destination : step->payload.source,
		.time_ns = MAX(step->payload.time_ns, 1),
		.id = step->pdn ? id_at(player->node, step) : 0,
	};

	exchange.neighbour.node_type = (uint8_t)part->peer_type;
	/* The request has ended the connection, which may have been established again since. */
	if (step->ends && message.response)
		return 0;
	if (part->kind == RECEIVES)
		return play_received(player, part, &exchange, &message);
	if (message.defect)
		return 0;
	if (part->kind == SENDS)
		return play_sent(player, part, &exchange, &message);
	return csidreg_unregister(player->reg, exchange.id);
}

static int count_survivors(const struct player *player)
{
	struct csidreg_connection batch[BATCH];
	struct csidreg_listing *listing = NULL;
	int count = csidreg_list_open(player->reg, NULL, &listing);

	while (count >= 0 && (count = csidreg_list_next(listing, batch, BATCH)) > 0) {
		for (int i = 0; i < count; i++) {
			struct pdn *pdn = pdn_of(player, &batch[i]);

			player->result->connections += !pdn->is_left;
			pdn->is_left = true;
		}
		player->node->connections += (uint64_t)count;
	}
	csidreg_list_close(listing);
	return count;
}

static enum status play_node(struct player *player)
{
	const struct node *node = player->node;
	const struct csidreg_settings settings = settings_for(player->trace, node);

	TRY(sandbox_open(&settings, node->key.node_type, &player->reg));
	for (const struct part *part = node->parts; part < node->parts + node->part_count; part++) {
		int result = play_part(player, part);

		if (result == -ENOSPC && csidreg_grow(player->reg, 16 * settings.capacity) == 0)
			result = play_part(player, part);
		/* A message may well come after its connection has ended. */
		if (result < 0 && result != -ENOENT)
			return complain(STATUS_REFUSED, "frame %" PRIu64 " at %s: %s",
					part->step->payload.frame, KEY_TEXT(&node->key),
					csidreg_error());
	}

	/* The procedures do without sets that do not fit, which would falsify the result. */
	struct csidreg_counter_value counters[CSIDREG_COUNT_SET_TABLE_FULL + 1];

	TRY(checked(csidreg_counters(player->reg, counters, CSIDREG_COUNT_SET_TABLE_FULL + 1)));
	if (counters[CSIDREG_COUNT_SET_TABLE_FULL].value)
		return complain(STATUS_REFUSED,
				"%s has more than %u sets; replay a part of the capture",
				KEY_TEXT(&node->key), settings.set_capacity);
	return checked(count_survivors(player));
}

static int compare_failures(const void *a, const void *b)
{
	const struct failure *x = a, *y = b;
	const int order =
		compare_numbers(x->part->step->payload.frame, y->part->step->payload.frame);

	if (order || x->part->kind != y->part->kind)
		return order ? order : compare_numbers(x->part->kind, y->part->kind);
	return compare_numbers(x->node->number, y->node->number);
}

enum status play(struct trace *trace, struct result *result)
{
	enum status status = STATUS_DONE;

	progress_begin("Replaying nodes", trace->node_count);
	for (struct node *node = STAILQ_FIRST(&trace->nodes); node && !status;
	     node = STAILQ_NEXT(node, link)) {
		struct player player = { trace, result, node, NULL };

		if (node->part_count) {
			status = play_node(&player);
			sandbox_close(player.reg);
		}
		progress_set(node->number);
	}
	progress_end();
	sort(result->failures, result->failure_count, sizeof *result->failures, compare_failures);
	return status;
}

void result_free(struct result *result)
{
	for (size_t i = 0; i < result->failure_count; i++)
		free(result->failures[i].victims);
	free(result->failures);
}
