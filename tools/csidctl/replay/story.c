/* The way of one message: it is counted, paired, followed to its connections, and played. */
#include "replay/story.h"

#include "memory.h"

#define REMEMBERED_TRANSACTIONS 131072
#define REMEMBERED_RESTARTS 4096

struct story *story_new(bool lists_victims)
{
	struct story *story = allocate(sizeof *story);

	STAILQ_INIT(&story->nodes);
	TAILQ_INIT(&story->live);
	TAILQ_INIT(&story->over);
	TAILQ_INIT(&story->endings);
	story->transactions = recent_new(REMEMBERED_TRANSACTIONS, sizeof(struct transaction));
	story->restart_frames = recent_new(REMEMBERED_RESTARTS, sizeof(uint64_t));
	story->lists_victims = lists_victims;
	return story;
}

void story_free(struct story *story)
{
	pdns_free(story);
	nodes_free(story);
	index_free(&story->greetings, free);
	recent_free(story->transactions);
	recent_free(story->restart_frames);
	if (story->failures)
		fclose(story->failures);
	free(story);
}

static bool bears_on_connection(const struct step *step)
{
	return step->ends || step->purpose == CSIDREG_PURPOSE_ESTABLISH ||
	       step->purpose == CSIDREG_PURPOSE_MODIFY;
}

/* These change no connection, but their answers may show that a node does not have it. */
static bool is_bystander(const struct csidreg_message *message)
{
	const int request = message->type - message->response;

	if (message->protocol == CSIDREG_PFCP)
		return request == CSIDREG_PFCP_REPORT_REQUEST;
	return message->protocol == CSIDREG_GTPV2 &&
	       (request == GTPV2_RELEASE_ACCESS_BEARERS || request == GTPV2_DOWNLINK_DATA);
}

static enum status play_for_connections(struct story *story, struct step *step,
					enum pairing pairing)
{
	if (!step->message->response)
		follow_request(story, step);
	else if (pairing == FIRST)
		follow_lone_response(story, step);
	story->unmatched += !step->leg_count && bears_on_connection(step);
	for (size_t i = 0; i < step->leg_count; i++)
		learn_tunnels(story, step, step->legs[i]);
	if (pairing == FIRST)
		remember_step(story, step);
	TRY(greet_new_addresses(story));
	/* Its Recovery IE counts all the same. */
	if (!step->leg_count && step->message->has_recovery)
		return play_path(story, step);
	for (size_t i = 0; i < step->leg_count; i++) {
		struct pdn *pdn = step->legs[i]->pdn;

		TRY(play_leg(story, step, step->legs[i]));
		pdn_tidy(story, pdn);
	}
	return STATUS_DONE;
}

static enum status play_message(struct story *story, const struct payload *payload,
				const struct csidreg_message *message)
{
	struct step step = step_of(payload, message);

	story->messages++;
	story->fqcsids += message->fqcsid_ies;
	story->malformed += message->defect != CSIDREG_DEFECT_NONE;

	const enum pairing pairing = pair_step(story, &step);

	if (pairing == REPEATED) {
		story->retransmissions++;
		for (size_t i = 0; i < step.leg_count; i++)
			TRY(play_repeat(story, &step, step.legs[i]));
		return STATUS_DONE;
	}
	if (bears_on_connection(&step) || is_bystander(message))
		return play_for_connections(story, &step, pairing);
	if (pairing == FIRST)
		remember_step(story, &step);
	if (step.purpose == CSIDREG_PURPOSE_OTHER && !message->has_recovery &&
	    message->type != CSIDREG_GTPV2_PGW_RESTART_NOTIFICATION)
		return STATUS_DONE;
	introduce_strangers(story, &step);
	TRY(greet_new_addresses(story));
	return play_path(story, &step);
}

enum status story_add(struct story *story, const struct payload *payload)
{
	struct csidreg_datagram datagram = datagram_of(payload);
	struct csidreg_message message;

	TRY(assume_endings(story,
			   payload->time_ns > PATIENCE_NS ? payload->time_ns - PATIENCE_NS : 0));
	while (csidreg_message_next(&datagram, &message) != 0 &&
	       message.defect != CSIDREG_DEFECT_HEADER && message.defect != CSIDREG_DEFECT_VERSION)
		TRY(play_message(story, payload, &message));
	pdns_trim(story);
	return STATUS_DONE;
}

enum status story_finish(struct story *story)
{
	return assume_endings(story, UINT64_MAX);
}
