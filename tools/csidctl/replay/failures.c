/* What a set deletion or a restart did at a node. Its victims are released at once. */
#include "replay/story.h"

#include "memory.h"
#include "output/json.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#define BATCH 64

/* The ends at which a node has lost a connection. */
struct victims {
	struct end **ends;
	size_t count;
};

static void add_victim(struct story *story, struct victims *victims, struct end *end)
{
	struct pdn *pdn = end->leg->pdn;
	bool was_ending = false;

	/* In a capture of one direction, an ending takes effect only when its answer is overdue. */
	FOR_EACH_END (each, pdn)
		was_ending |= each->node == end->node && each->leg->is_queued[ENDING] &&
			      leg_is_last(each);
	end_set_held(end, false);
	pdn_file(story, pdn);
	if (was_ending)
		return;
	story->deleted += !pdn->was_deleted;
	pdn->was_deleted = true;
	end->node->deleted++;
	victims->ends = make_room(victims->ends, victims->count, sizeof(void *));
	victims->ends[victims->count++] = end;
}

/* What the node went on to send is in the capture, so its notices are dropped. */
static enum status release_pending(struct story *story, struct node *node, struct victims *victims)
{
	struct csidreg_connection batch[BATCH];
	struct csidreg_cursor cursor = { 0 };
	struct csidreg_event notice;
	struct csidreg *reg = sandbox_handle(node->sandbox);
	int count;

	while (csidreg_notice_take(reg, 0, &notice) > 0)
		csidreg_notice_acknowledge(reg, notice.number);
	while ((count = csidreg_pending(reg, &cursor, batch, BATCH)) > 0) {
		for (int i = 0; i < count; i++) {
			const struct pdn *pdn = pdn_find(story, batch[i].id >> SESSION_BITS);

			FOR_EACH_END (end, pdn)
				if (end->node == node && end->hold == HOLDS &&
				    id_at(end) == batch[i].id)
					add_victim(story, victims, end);
		}
		TRY(checked(csidreg_release(reg, batch, (size_t)count)));
	}
	return checked(count);
}

static int compare_victims(const void *a, const void *b)
{
	return compare_numbers((*(struct end *const *)a)->leg->pdn->frame,
			       (*(struct end *const *)b)->leg->pdn->frame);
}

static json_t *victims_json(const struct victims *victims)
{
	json_t *json = json_array();

	sort(victims->ends, victims->count, sizeof(void *), compare_victims);
	for (size_t i = 0; i < victims->count; i++) {
		const struct pdn *pdn = victims->ends[i]->leg->pdn;

		json_array_append_new(json, json_pack("{soso}", "frame", count_json(pdn->frame),
						      "imsi", text_json(pdn->imsi)));
	}
	return json;
}

static enum status open_spool(struct story *story)
{
	const char *parent = getenv("TMPDIR");
	char path[PATH_MAX];

	parent = parent && *parent ? parent : "/tmp";
	snprintf(path, sizeof path, "%s/csidctl-replay-XXXXXX", parent);

	const int fd = mkostemp(path, O_CLOEXEC);

	if (fd < 0)
		return complain(STATUS_REFUSED, "cannot make a file in %s: %s; set TMPDIR", parent,
				strerror(errno));
	unlink(path);
	story->failures = or_exit(fdopen(fd, "w+"));
	return STATUS_DONE;
}

static const char *cause_of(const struct step *step, bool is_restart)
{
	if (is_restart)
		return "restart";
	if (step->purpose == CSIDREG_PURPOSE_PATH)
		return "association-release";
	return step->purpose == CSIDREG_PURPOSE_OTHER ? "pgw-restart" : "set-deletion";
}

static enum status write_failure(struct story *story, const struct part *part, bool is_restart,
				 const struct victims *victims)
{
	const struct payload *payload = part->step->payload;
	const struct csidreg_key peer = peer_of(part);
	size_t count = 0;

	if (!story->failures)
		TRY(open_spool(story));

	struct csidreg_key *sets = is_restart ? NULL : named_sets(part->step->message, &count);
	json_t *json =
		json_pack("{sososososbsbsososo*ss}", "frame", count_json(payload->frame), "time",
			  time_json(payload->time_ns), "node", key_json(&part->node->key), "peer",
			  key_json(&peer), "sent", part->sends, "restart", is_restart, "sets",
			  keys_json(sets, count), "deleted", count_json(victims->count),
			  "connections", story->lists_victims ? victims_json(victims) : NULL,
			  "cause", cause_of(part->step, is_restart));

	json_dumpf(json, story->failures, 0);
	fputc('\n', story->failures);
	json_decref(json);
	free(sets);
	return STATUS_DONE;
}

/* Unless the sender has gone on with the connection to another node of the receiver's role. */
static struct end *senders_end(const struct pdn *pdn, const struct part *sent)
{
	FOR_EACH_END (end, pdn) {
		const struct end *far = &end->leg->ends[end == end->leg->ends ? UPPER : LOWER];

		if (end->node == sent->node &&
		    far->node->key.node_type == sent->peer->key.node_type)
			return far->node == sent->peer && end->hold == HOLDS ? end : NULL;
	}
	return NULL;
}

static int delete_what_is_named(struct csidreg *reg, const struct step *step)
{
	size_t count = 0;
	struct csidreg_key *sets = step->purpose == CSIDREG_PURPOSE_DELETE_SETS
					   ? named_sets(step->message, &count)
					   : NULL;
	const int result = count ? csidreg_delete_sets(reg, sets, count) : 0;

	free(sets);
	return result;
}

/* A restart shows only when the node speaks, so it may have got a request since. */
static bool is_still_in_the_making(const struct pdn *pdn, const struct node *node)
{
	FOR_EACH_END (end, pdn)
		if (end->node == node && end->hold == HOLDS && !end->leg->is_confirmed &&
		    !end->leg->is_taken_up && !end->leg->is_ended)
			return true;
	return false;
}

/* It loses the peer's set and counter. What it is to keep leaves that set for the moment. */
static int lose_in_restart(const struct story *story, const struct part *sent)
{
	const struct csidreg_key peer = peer_of(sent);
	const struct csidreg_filter filter = { .size = sizeof filter,
					       .sets = &peer,
					       .set_count = 1 };
	struct csidreg *reg = sandbox_handle(sent->node->sandbox);
	struct csidreg_listing *listing = NULL;
	struct csidreg_connection member;
	uint64_t *kept = NULL;
	size_t count = 0;
	int result = csidreg_list_open(reg, &filter, &listing);

	while (result >= 0 && (result = csidreg_list_next(listing, &member, 1)) > 0) {
		if (!is_still_in_the_making(pdn_find(story, member.id >> SESSION_BITS), sent->node))
			continue;
		kept = make_room(kept, count, sizeof *kept);
		kept[count++] = member.id;
		result = csidreg_update(reg, &(struct csidreg_update){
						     .id = member.id,
						     .clear_neighbours = (uint8_t)CSIDREG_TYPE_BIT(
							     peer.node_type) });
	}
	csidreg_list_close(listing);
	if (result >= 0)
		result = csidreg_path_failure(reg, &peer);
	for (size_t i = 0; i < count && result >= 0; i++)
		result = csidreg_update(reg, &(struct csidreg_update){ .id = kept[i],
								       .sets = { peer },
								       .set_count = 1 });
	free(kept);
	return result;
}

/* The sender has lost what it names, and whatever its message has made the receiver delete. */
static enum status record_senders_loss(struct story *story, const struct part *received,
				       bool is_restart, const struct victims *theirs)
{
	const struct part sent = { received->step, received->peer, received->node, true };
	struct victims victims = { 0 };
	struct csidreg *reg;

	TRY(sandbox_enter(sent.node->sandbox, &reg));
	TRY(checked(delete_what_is_named(reg, sent.step)));
	/* A control plane that sets its association up again may retain some of its sessions. */
	if (is_restart && (!sent.step->node_name || (sent.node->key.node_type == CSIDREG_UPF &&
						     !sent.step->message->response)))
		TRY(checked(lose_in_restart(story, &sent)));

	enum status status = release_pending(story, sent.node, &victims);

	for (size_t i = 0; i < theirs->count; i++) {
		struct end *end = senders_end(theirs->ends[i]->leg->pdn, &sent);

		if (end && csidreg_unregister(reg, id_at(end)) == 0)
			add_victim(story, &victims, end);
	}
	if (status == STATUS_DONE)
		status = write_failure(story, &sent, is_restart, &victims);
	free(victims.ends);
	return status;
}

enum status record_loss(struct story *story, const struct part *part,
			const struct csidreg_outcome *outcome)
{
	const struct step *step = part->step;
	const bool is_named = outcome->restarted || outcome->effect == CSIDREG_EFFECT_SETS_DELETED;
	/* The sender of an Association Release Request deletes when it gets the response. */
	const bool sender_has_lost =
		outcome->restarted || (is_named && step->purpose != CSIDREG_PURPOSE_PATH);
	struct victims victims = { 0 };
	enum status status = release_pending(story, part->node, &victims);

	if (outcome->restarted)
		forget_transactions(story, &step->payload->source, step->payload->frame);
	if (status == STATUS_DONE && part->peer && sender_has_lost)
		status = record_senders_loss(story, part, outcome->restarted, &victims);
	if (status == STATUS_DONE && (victims.count || is_named))
		status = write_failure(story, part, outcome->restarted, &victims);
	free(victims.ends);
	return status;
}
