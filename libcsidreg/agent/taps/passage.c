#include "agent/taps/passage.h"

#include "agent/base/options.h"
#include "agent/base/report.h"
#include "error.h"

#include <string.h>

#define PMIP_FIRST_OCTET 59 /* "no next header" */
#define LARGEST_DATAGRAM 65535

/* GTPv1 has PFCP's version, but also its Protocol Type bit, which is spare in PFCP. */
static enum csidreg_protocol protocol_of(uint8_t first_octet)
{
	if (first_octet >> 5 == 2)
		return CSIDREG_GTPV2;
	if (first_octet >> 4 == 2)
		return CSIDREG_PFCP;
	return first_octet == PMIP_FIRST_OCTET ? CSIDREG_PMIP : CSIDREG_NO_PROTOCOL;
}

void passage_decode(struct passage *passage)
{
	struct csidreg_datagram datagram = { .protocol = passage->envelope.protocol,
					     .bytes = passage->bytes,
					     .size = passage->envelope.size };

	csidreg_message_next(&datagram, &passage->message);
}

void outcome_pass(struct csidreg_outcome *outcome)
{
	memset(outcome, 0, offsetof(struct csidreg_outcome, reply));
	outcome->verdict = CSIDREG_PASS;
	outcome->reply.count = outcome->onward.count = outcome->user_plane.count = 0;
	outcome->answer_size = 0;
}

static void name_pgw(struct csidreg_endpoint *pgw, const struct csidreg_key *key)
{
	if (pgw->has_ipv4 || pgw->has_ipv6)
		return;
	pgw->has_ipv6 = key->id_type == CSIDREG_ID_IPV6;
	pgw->has_ipv4 = !pgw->has_ipv6;
	memcpy(pgw->ipv4, key->node_id, sizeof pgw->ipv4);
	memcpy(pgw->ipv6, key->node_id, sizeof pgw->ipv6);
}

static int take_detail(struct passage *passage, const struct csidreg_detail *theirs,
		       const struct sockaddr **pgw)
{
	struct envelope *envelope = &passage->envelope;
	struct csidreg_detail detail;
	const int result = options_copy(&detail, sizeof detail, theirs);

	if (result < 0)
		return result;
	passage->outcome = detail.outcome ?: passage->outcome;
	if ((uint32_t)detail.protocol > CSIDREG_PMIP ||
	    (uint32_t)detail.node_type >= CSIDREG_NODE_TYPES || detail.port > UINT16_MAX ||
	    (detail.data && detail.data_size > CSIDREG_MAX_DATA))
		return fail(EINVAL, "the detail's protocol, node type, port or data size is out of "
				    "range");
	envelope->protocol = (uint8_t)detail.protocol;
	envelope->peer.key.node_type = (uint8_t)detail.node_type;
	envelope->flags = detail.flags;
	envelope->port = (uint16_t)detail.port;
	envelope->peer_teid = detail.peer_teid;
	envelope->judged = detail.outcome;
	envelope->has_data = detail.data;
	envelope->data_size = detail.data ? (uint32_t)detail.data_size : 0;
	passage->data = detail.data;
	*pgw = detail.pgw;
	return 0;
}

bool passage_begin(struct csidreg_agent *agent, struct passage *passage, struct csidreg_bytes bytes,
		   const struct sockaddr *address, const struct csidreg_detail *detail,
		   struct csidreg_outcome *spare)
{
	struct envelope *envelope = &passage->envelope;

	*envelope = (struct envelope){ .size = (uint32_t)bytes.size };
	passage->bytes = bytes.data;
	passage->data = NULL;
	passage->outcome = spare;

	const bool has_address = peer_from_address(&envelope->peer, address);
	const struct sockaddr *pgw_address = NULL;
	struct peer pgw;
	int result = detail ? take_detail(passage, detail, &pgw_address) : 0;

	outcome_pass(passage->outcome);
	if (!agent || agent->sending || !bytes.data || !bytes.size || bytes.size > LARGEST_DATAGRAM)
		return false;
	if (result == 0 && !has_address)
		result = fail(EINVAL, "a message was handed over without an IPv4 or IPv6 address");
	if (result < 0) {
		agent->counts.unserved++;
		report_trouble(agent, result);
		return false;
	}
	envelope->protocol = envelope->protocol ?: (uint8_t)protocol_of(bytes.data[0]);
	if (envelope->protocol == CSIDREG_NO_PROTOCOL)
		return false;
	envelope->port = envelope->port ?: options_port(agent, envelope->protocol);
	passage_decode(passage);
	if (pgw_address && peer_from_address(&pgw, pgw_address))
		name_pgw(&passage->message.pgw, &pgw.key);
	return true;
}

size_t passage_kept_size(const struct envelope *envelope)
{
	return (sizeof *envelope + envelope->size + envelope->data_size + 7) / 8 * 8;
}

void passage_keep(const struct passage *passage, struct envelope *kept)
{
	uint8_t *bytes = (uint8_t *)(kept + 1);

	*kept = passage->envelope;
	if (kept->size)
		memcpy(bytes, passage->bytes, kept->size);
	if (kept->has_data)
		memcpy(bytes + kept->size, passage->data, kept->data_size);
}

void passage_restore(struct passage *passage, const struct envelope *kept,
		     struct csidreg_outcome *outcome)
{
	const uint8_t *bytes = (const uint8_t *)(kept + 1);

	passage->envelope = *kept;
	passage->bytes = bytes;
	passage->data = kept->has_data ? bytes + kept->size : NULL;
	passage->outcome = outcome;
	outcome_pass(outcome);
	passage_decode(passage);
}

bool is_echo(const struct csidreg_message *message)
{
	if (message->protocol == CSIDREG_PMIP)
		return message->type == CSIDREG_PMIP_HEARTBEAT;
	/* PFCP's Heartbeat has the same numbers. */
	return message->type == CSIDREG_GTPV2_ECHO_REQUEST ||
	       message->type == CSIDREG_GTPV2_ECHO_RESPONSE;
}

bool is_notice(const struct csidreg_message *message)
{
	return csidreg_message_purpose(message) == CSIDREG_PURPOSE_DELETE_SETS ||
	       (message->protocol == CSIDREG_GTPV2 &&
		(message->type == CSIDREG_GTPV2_PGW_RESTART_NOTIFICATION ||
		 message->type == CSIDREG_GTPV2_PGW_RESTART_ACKNOWLEDGE));
}

bool is_agents_request(const struct csidreg_message *message)
{
	if (message->response || !has_header(message))
		return false;
	/* A revocation without an FQ-CSID is about something else. */
	if (message->protocol == CSIDREG_PMIP)
		return is_notice(message) && message->fqcsid_ies;
	return is_notice(message) || (message->protocol == CSIDREG_GTPV2 &&
				      message->type == CSIDREG_GTPV2_UPDATE_SET_REQUEST);
}
