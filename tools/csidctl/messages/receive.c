/* receive: applies a datagram as the role would, and shows what the node has to send. */
#include "arguments.h"
#include "commands.h"
#include "memory.h"
#include "message.h"
#include "messages/datagram.h"
#include "outcome.h"
#include "output/format.h"
#include "output/json.h"
#include "registry.h"

#include <errno.h>

struct reception {
	struct csidreg_exchange exchange;
	struct csidreg_node node;
	struct csidreg_key own;
	char owner[CSIDREG_OWNER_SIZE];
	bool has_id;
	json_t *reports; /* one for each message */
	uint64_t *notices; /* taken, and to be acknowledged once their requests are shown */
	size_t notice_count;
};

static enum status parse_sender(const struct call *call, const struct payload *payload,
				struct csidreg_exchange *exchange)
{
	const char *from = option_value(call, "from");
	uint64_t port = 0;

	exchange->neighbour = payload->source;
	if (!from && !payload->source.kind)
		return complain(STATUS_USAGE, "receive needs the sender: --from TYPE@ADDRESS");
	if (from)
		TRY(checked(csidreg_key_parse(from, &exchange->neighbour)));
	if (exchange->neighbour.kind != CSIDREG_KEY_NEIGHBOUR)
		return complain(STATUS_USAGE,
				"--from takes a neighbour such as sgw@192.0.2.2, not %s", from);
	TRY(count_option(call, "port", "port", UINT16_MAX, &port));
	exchange->port = (uint32_t)port;
	exchange->flags = option_value(call, "relocation") ? CSIDREG_EXCHANGE_RELOCATION : 0;
	return STATUS_DONE;
}

static enum status parse_node(const struct call *call, struct csidreg_node *node)
{
	const char *name = option_value(call, "node-id");
	uint8_t node_id[CSIDREG_MAX_NODE_ID_SIZE];

	*node = (struct csidreg_node){
		.size = sizeof *node,
		.name = name ? name : "127.0.0.1",
		.flags = option_value(call, "strict-sender") ? CSIDREG_NODE_STRICT_SENDER : 0,
	};
	if (csidreg_pfcp_node_id(node->name, node_id, sizeof node_id) < 0)
		return complain(STATUS_USAGE,
				"--node-id takes an address or a domain name, not '%s'",
				node->name);
	return STATUS_DONE;
}

static enum status parse_connection(const struct call *call, struct reception *reception)
{
	struct csidreg_exchange *exchange = &reception->exchange;
	const char *id = option_value(call, "id");
	const char *own = option_value(call, "own");
	const char *peer_teid = option_value(call, "peer-teid");

	reception->has_id = id != NULL;
	if (id)
		TRY(checked(csidreg_id_parse(id, &exchange->id)));
	if (peer_teid)
		TRY(checked(csidreg_id_parse(peer_teid, &exchange->peer_teid)));
	if (exchange->peer_teid > UINT32_MAX)
		return complain(STATUS_USAGE, "a TEID has 32 bits, and %s has more", peer_teid);
	if (own) {
		TRY(checked(csidreg_key_parse(own, &reception->own)));
		exchange->own = &reception->own;
	}
	TRY(parse_owner(call, reception->owner));
	exchange->owner = reception->owner[0] ? reception->owner : NULL;
	return STATUS_DONE;
}

/* Before anything is applied. A piggybacked pair is about one connection, a bundle is not. */
static enum status check_ids(const struct reception *reception, struct csidreg_datagram datagram)
{
	struct csidreg_message message;
	uint64_t first_id = 0;
	int result;

	for (bool first = true; (result = csidreg_message_next(&datagram, &message)) != 0;) {
		if (result < 0 || !is_about_one_connection(&message))
			continue;
		if (!reception->has_id && !message.header_id)
			return complain(STATUS_USAGE,
					"this message is about one connection; name it with --id");
		if (first)
			first_id = message.header_id;
		first = false;
		if (reception->has_id && message.protocol == CSIDREG_PFCP &&
		    message.header_id != first_id)
			return complain(STATUS_USAGE, "the bundle is about several sessions; leave "
						      "out --id, or give its messages one by one");
	}
	return STATUS_DONE;
}

static int add_request(const struct csidreg_request *request, void *report)
{
	outcome_add_request(report, request);
	return 0;
}

static enum status add_requests(const struct call *call, struct reception *reception,
				uint64_t number, json_t *report)
{
	struct csidreg_event notice;
	const int taken = csidreg_notice_take(call->reg, number, &notice);

	/* Nobody is to be told, or a process of the node has seen to it. */
	if (taken <= 0)
		return checked(taken);
	TRY(checked(csidreg_notice_requests(call->reg, &notice, &reception->node, add_request,
					    report)));
	reception->notices =
		make_room(reception->notices, reception->notice_count, sizeof *reception->notices);
	reception->notices[reception->notice_count++] = number;
	return STATUS_DONE;
}

static enum status apply(const struct call *call, struct reception *reception,
			 const struct csidreg_message *message)
{
	struct csidreg_outcome outcome;

	if (!reception->has_id)
		reception->exchange.id = message->header_id;

	const int result = csidreg_receive(call->reg, &reception->exchange, message, &outcome);

	if (result < 0 && outcome.restarted)
		remark("the neighbour has restarted, and its set was deleted");
	if (result == -ENOENT || result == -EBUSY)
		return complain(STATUS_REFUSED, "%s %s: %s", csidreg_node_type_name(call->role),
				ID_TEXT(reception->exchange.id), csidreg_error());
	TRY(checked(result));

	json_t *report = outcome_json(message, &outcome);

	json_array_append_new(reception->reports, report);
	if (outcome.notice)
		TRY(add_requests(call, reception, outcome.notice, report));
	if (!call->json) {
		print_heading(message);
		print_outcome(report);
	}
	return STATUS_DONE;
}

static void print_reports(json_t *reports)
{
	json_t *first = json_incref(json_array_get(reports, 0));

	json_array_remove(reports, 0);
	json_object_set(first, "following", reports);
	print_json(first);
}

static enum status apply_all(const struct call *call, struct reception *reception,
			     struct csidreg_datagram *datagram)
{
	struct csidreg_message message;

	while (csidreg_message_next(datagram, &message) != 0)
		TRY(apply(call, reception, &message));
	if (call->json)
		print_reports(reception->reports);

	/* If the requests could not be shown, their notices stay for another process. */
	TRY(flush_output());
	for (size_t i = 0; i < reception->notice_count; i++)
		TRY(checked(csidreg_notice_acknowledge(call->reg, reception->notices[i])));
	return STATUS_DONE;
}

static enum status run_receive(struct call *call)
{
	struct reception reception = { .exchange = { .size = sizeof reception.exchange,
						     .node = &reception.node } };
	struct payload payload;

	TRY(parse_node(call, &reception.node));
	TRY(parse_connection(call, &reception));
	TRY(parse_datagram(call, &payload));
	TRY(parse_sender(call, &payload, &reception.exchange));

	struct csidreg_datagram datagram = datagram_of(&payload);

	TRY(check_ids(&reception, datagram));
	TRY(open_registry(call, TO_WRITE | IN_ONE_ROLE));
	reception.reports = json_array();

	const enum status status = apply_all(call, &reception, &datagram);

	json_decref(reception.reports);
	free(reception.notices);
	return status;
}

const struct command receive_command = {
	.name = "receive",
	.synopsis = "gtpv2|pfcp|pmip HEX --from TYPE@ADDRESS [--id ID] [--owner NAME] "
		    "[--own FQ-CSID] [--relocation] [--node-id ADDRESS]",
	.summary = "Apply a message as the role would",
	.details =
		"Stores, erases and deletes what the message calls for, and shows the answer to "
		"a set message, the FQ-CSIDs that the node's own reply must include, and the "
		"set deletions that go on to other neighbours. It sends nothing: once shown, "
		"those count as sent. It exits with 0 also if the message is rejected or dropped. "
		"A whole frame or packet needs no --from.",
	.example = "--role pgw receive gtpv2 --from sgw@192.0.2.2 \\\n"
		   "    '48650013 00000000 00000100 84000700 01 c0000201 0007'",
	.options = OPTIONS(
		{ "from", "TYPE@ADDRESS", "the sender; any@ADDRESS takes the type from the message",
		  false },
		{ "id", "ID", "the connection; the header's TEID or SEID unless given", false },
		{ "owner", "NAME", "who must release it; it may be attached", false },
		{ "own", "FQ-CSID", "this node's for it, stored only while the feature is on",
		  false },
		{ "relocation", NULL, "the sender takes it over, whatever its F-TEID", false },
		{ "node-id", "ADDRESS", "this node's PFCP Node ID; 127.0.0.1 unless given", false },
		{ "peer-teid", "TEID", "for an Update PDN Connection Set Response", false },
		{ "port", "PORT", "where the sender takes requests, if not the usual one", false },
		{ "strict-sender", NULL, "delete only sets in which the sender has a connection",
		  false }),
	.min_operands = 2,
	.max_operands = 2,
	.run = run_receive,
};
