/* One message on its way through a tap. */
#ifndef CSIDREG_AGENT_PASSAGE_H
#define CSIDREG_AGENT_PASSAGE_H

#include "agent/base/state.h"

/* All that is known of a message but its bytes. It has no pointer, so it can be kept. */
struct envelope {
	struct peer peer;
	uint64_t id;
	uint64_t peer_teid;
	uint32_t flags; /* enum csidreg_exchange_flag */
	uint32_t size, data_size;
	uint16_t port;
	uint8_t protocol;
	bool outgoing;
	bool has_data;
	bool judged; /* the core reads the outcome, and refuses what the rules refuse */
};

struct passage {
	struct envelope envelope;
	const void *bytes, *data;
	struct csidreg_message message; /* the datagram's first */
	struct csidreg_outcome *outcome;
};

/*
 * Decodes the first message. The outcome is the detail's, or else `spare`. False: the datagram is
 * none of the agent's business.
 */
bool passage_begin(struct csidreg_agent *agent, struct passage *passage, struct csidreg_bytes bytes,
		   const struct sockaddr *address, const struct csidreg_detail *detail,
		   struct csidreg_outcome *spare);

void passage_decode(struct passage *passage);

/* A passage as it is kept: the envelope, the datagram, the data. */
size_t passage_kept_size(const struct envelope *envelope);
void passage_keep(const struct passage *passage, struct envelope *kept);
void passage_restore(struct passage *passage, const struct envelope *kept,
		     struct csidreg_outcome *outcome);

/* Echo or Heartbeat, request or response. */
bool is_echo(const struct csidreg_message *message);

/* A set deletion or a restart notification, request or response. */
bool is_notice(const struct csidreg_message *message);

/* Whether the request is one that the agent answers in the core's place, echoes aside. */
bool is_agents_request(const struct csidreg_message *message);

static inline bool is_about_node(const struct csidreg_message *message)
{
	return csidreg_message_purpose(message) == CSIDREG_PURPOSE_PATH || is_notice(message);
}

static inline bool has_header(const struct csidreg_message *message)
{
	return message->defect != CSIDREG_DEFECT_HEADER &&
	       message->defect != CSIDREG_DEFECT_VERSION;
}

/* Makes it read as "no rule was applied". The lists are left as they are, but for their counts. */
void outcome_pass(struct csidreg_outcome *outcome);

#endif
