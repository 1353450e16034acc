/* Verdicts, causes and answers: TS 29.274 clause 7.7 and TS 29.244 clause 7.6. */
#include "connections/counters.h"
#include "procedures/delivery.h"
#include "wire/codec.h"
#include "wire/fqcsid_index.h"

/* PMIPv6 has no status for a malformed message, and drops it. */
/* clang-format off */
static const struct {
	uint8_t gtpv2, pfcp, pmip;
} causes[] = {
[ACCEPTED]           = { CSIDREG_GTPV2_ACCEPTED,               CSIDREG_PFCP_ACCEPTED, 0 },
[REFUSED]            = { CSIDREG_GTPV2_REJECTED,               CSIDREG_PFCP_REJECTED,
                         CSIDREG_PMIP_REVOCATION_NOT_AUTHORISED },
[UNKNOWN_CONNECTION] = { CSIDREG_GTPV2_CONTEXT_NOT_FOUND,      CSIDREG_PFCP_CONTEXT_NOT_FOUND, 0 },
[INVALID_PEER]       = { CSIDREG_GTPV2_INVALID_PEER,           0, 0 },
[BAD_LENGTH]         = { CSIDREG_GTPV2_INVALID_LENGTH,         CSIDREG_PFCP_INVALID_LENGTH, 0 },
[BAD_PAIR_LENGTH]    = { CSIDREG_GTPV2_INVALID_PAIR_LENGTH,    CSIDREG_PFCP_INVALID_LENGTH, 0 },
[INCORRECT_IE]       = { CSIDREG_GTPV2_IE_INCORRECT,           CSIDREG_PFCP_IE_INCORRECT, 0 },
[MISSING_IE]         = { CSIDREG_GTPV2_MANDATORY_IE_MISSING,   CSIDREG_PFCP_MANDATORY_IE_MISSING, 0 },
[MISSING_FQCSID]     = { CSIDREG_GTPV2_CONDITIONAL_IE_MISSING, CSIDREG_PFCP_CONDITIONAL_IE_MISSING, 0 },
};
/* clang-format on */

static uint8_t cause_value(enum csidreg_protocol protocol, enum cause cause)
{
	if (protocol == CSIDREG_GTPV2)
		return causes[cause].gtpv2;
	return protocol == CSIDREG_PFCP ? causes[cause].pfcp : causes[cause].pmip;
}

static int put_answer(struct csidreg_outcome *outcome, const struct csidreg_message *answer)
{
	const int size = csidreg_message_encode(answer, outcome->answer, sizeof outcome->answer);

	if (size < 0)
		return size;
	outcome->answer_size = (size_t)size;
	return 0;
}

static int answer_set_message(const struct delivery *delivery)
{
	const struct csidreg_message *request = delivery->message;
	struct csidreg_outcome *outcome = delivery->outcome;
	uint8_t node_id[CSIDREG_MAX_NODE_ID_SIZE];
	struct csidreg_message answer = {
		.protocol = request->protocol,
		.type = request->protocol == CSIDREG_PMIP ? request->type : request->type + 1,
		.response = true,
		.sequence = request->sequence,
		.cause = outcome->cause,
		.offending_ie = outcome->offending_ie,
		.offending_instance = outcome->offending_instance,
		.global = request->global,
		.proxy = request->proxy,
		.ipv4_only = request->ipv4_only,
		.fqcsids = outcome->reply.items,
		.fqcsid_count = outcome->reply.count,
	};

	if (request->protocol == CSIDREG_GTPV2) {
		answer.has_recovery = delivery->node->flags & CSIDREG_NODE_HAS_RESTART_COUNTER &&
				      request->type != CSIDREG_GTPV2_PGW_RESTART_NOTIFICATION;
		answer.recovery = delivery->node->restart_counter;
		if (request->type == CSIDREG_GTPV2_UPDATE_SET_REQUEST &&
		    outcome->cause != CSIDREG_GTPV2_CONTEXT_NOT_FOUND)
			answer.header_id = delivery->exchange->peer_teid;
	} else if (request->protocol == CSIDREG_PFCP) {
		const int size =
			csidreg_pfcp_node_id(delivery->node->name, node_id, sizeof node_id);

		if (size < 0)
			return size;
		answer.node_id = (struct csidreg_bytes){ node_id, (size_t)size };
	}
	return put_answer(outcome, &answer);
}

int conclude(struct delivery *delivery, enum cause cause)
{
	struct csidreg_outcome *outcome = delivery->outcome;
	const bool answerable = !delivery->response && !is_probe(delivery);

	outcome->cause = cause_value(delivery->message->protocol, cause);
	if (cause == ACCEPTED)
		outcome->verdict = CSIDREG_ACCEPT;
	else
		outcome->verdict = answerable && outcome->cause ? CSIDREG_REJECT : CSIDREG_DROP;

	if (answerable && outcome->verdict != CSIDREG_DROP &&
	    (delivery->purpose == CSIDREG_PURPOSE_DELETE_SETS ||
	     is_message(delivery, CSIDREG_GTPV2, CSIDREG_GTPV2_PGW_RESTART_NOTIFICATION) ||
	     is_message(delivery, CSIDREG_GTPV2, CSIDREG_GTPV2_UPDATE_SET_REQUEST)))
		return answer_set_message(delivery);
	return 0;
}

int drop(struct delivery *delivery, const char *why)
{
	counter_add(delivery->reg, CSIDREG_COUNT_BAD_MESSAGES, 1);
	error_set(why);
	delivery->outcome->verdict = CSIDREG_DROP;
	return 0;
}

int refuse_header(struct delivery *delivery)
{
	const struct csidreg_message *message = delivery->message;
	const struct csidreg_message answer = {
		.protocol = message->protocol,
		.type = message->protocol == CSIDREG_GTPV2 ? CSIDREG_GTPV2_VERSION_NOT_SUPPORTED
							   : CSIDREG_PFCP_VERSION_NOT_SUPPORTED,
		.sequence = message->sequence,
	};

	if (message->defect == CSIDREG_DEFECT_HEADER)
		return drop(delivery, "the header is cut short, or of another protocol");
	drop(delivery, "the message is of another version of the protocol");
	/* Two nodes must not go on telling each other that they do not understand. */
	if (message->protocol == CSIDREG_PMIP || message->type == answer.type)
		return 0;
	delivery->outcome->verdict = CSIDREG_REJECT;
	return put_answer(delivery->outcome, &answer);
}

int refuse(struct delivery *delivery, enum cause cause, uint16_t ie, uint8_t instance,
	   const char *why)
{
	counter_add(delivery->reg, CSIDREG_COUNT_BAD_MESSAGES, 1);
	error_set(why);
	delivery->outcome->offending_ie = ie;
	delivery->outcome->offending_instance = instance;
	return conclude(delivery, cause);
}

static int refuse_defect(struct delivery *delivery)
{
	static const struct {
		enum cause cause;
		const char *why;
	} defects[] = {
		[CSIDREG_DEFECT_LENGTH] = { BAD_LENGTH, "the header's length is wrong" },
		[CSIDREG_DEFECT_PAIR_LENGTH] = { BAD_PAIR_LENGTH, "the pair's length is wrong" },
		[CSIDREG_DEFECT_IE_OVERRUN] = { BAD_LENGTH, "an IE runs past the message" },
		[CSIDREG_DEFECT_IE_SHORT] = { BAD_LENGTH, "an IE is too short for its contents" },
		[CSIDREG_DEFECT_IE_INCORRECT] = { INCORRECT_IE, "an IE has a reserved value" },
	};
	const struct csidreg_message *message = delivery->message;

	return refuse(delivery, defects[message->defect].cause, message->defective_ie,
		      message->defective_instance, defects[message->defect].why);
}

/* NULL if the FQ-CSID makes sense in this message. */
static const char *flaw_of(const struct delivery *delivery, const struct csidreg_fqcsid *fqcsid)
{
	if (fqcsid->node_type >= CSIDREG_NODE_TYPES || fqcsid->form > CSIDREG_FQCSID_IGNORED)
		return "an FQ-CSID has an unknown form or node type";
	if (fqcsid->form != CSIDREG_FQCSID_SETS)
		return is_message(delivery, CSIDREG_PFCP, CSIDREG_PFCP_MODIFICATION_REQUEST)
			       ? NULL
			       : "only a Session Modification Request can remove an FQ-CSID";
	if (fqcsid->id_type > CSIDREG_ID_PLMN)
		return "an FQ-CSID has a reserved node-ID type";
	if (fqcsid->count == 0 || fqcsid->count > CSIDREG_MAX_CSIDS)
		return "an FQ-CSID does not have 1 to 15 CSIDs";
	if (fqcsid->count > 1 && delivery->purpose != CSIDREG_PURPOSE_DELETE_SETS)
		return "only in a set deletion can an FQ-CSID have several CSIDs";
	return NULL;
}

int screen(struct delivery *delivery)
{
	const struct csidreg_message *message = delivery->message;
	const uint16_t ie_type = fqcsid_ie_type(message->protocol);
	struct csidreg_fqcsid fqcsid;
	uint64_t cursor = 0;
	bool has_fqcsid = false;

	/* TS 29.274 7.1.2 and TS 29.244 6.2.2.2: a faulty IE does not silence a probe. */
	if (is_probe(delivery) && message->defect >= CSIDREG_DEFECT_IE_OVERRUN)
		return 1;
	if (!message->defect && delivery->purpose != CSIDREG_PURPOSE_DELETE_SETS &&
	    fqcsid_index_of(message).is_whole)
		return 1;
	/* A missing IE ranks above a faulty one, but shows only if all IEs could be read. */
	if (is_message(delivery, CSIDREG_PFCP, CSIDREG_PFCP_SET_DELETION_REQUEST) &&
	    message->whole.data && !message->node_id.data &&
	    (!message->defect || message->defect > CSIDREG_DEFECT_IE_OVERRUN))
		return refuse(delivery, MISSING_IE, PFCP_IE_NODE_ID, 0,
			      "the set deletion has no Node ID");
	if (message->defect)
		return refuse_defect(delivery);

	for (; csidreg_message_fqcsid(message, &cursor, &fqcsid); has_fqcsid = true) {
		const char *flaw = flaw_of(delivery, &fqcsid);

		if (flaw)
			return refuse(delivery, INCORRECT_IE, ie_type, fqcsid.instance, flaw);
	}
	if (has_fqcsid || delivery->response || delivery->purpose != CSIDREG_PURPOSE_DELETE_SETS)
		return 1;
	if (message->protocol == CSIDREG_PMIP) {
		/* A global revocation of another kind. */
		delivery->outcome->verdict = CSIDREG_PASS;
		return 0;
	}

	const int instance = gtpv2_instance(message->type, delivery->peer.node_type);

	return refuse(delivery, MISSING_FQCSID, ie_type, instance < 0 ? 0 : (uint8_t)instance,
		      "the set deletion names no FQ-CSID");
}
