/* Which connection a message is about, and between which nodes it goes. */
#include "trace.h"

#include "memory.h"

/* One end of a leg: what a TEID or SEID stands for at the node that gave it out. */
struct tunnel {
	struct node *node, *peer;
	struct pdn *pdn;
	uint32_t anchor;
};

/* An SGW may use one TEID on both of its sides. */
static struct index_key tunnel_key(enum csidreg_protocol protocol,
				   const struct csidreg_key *address, uint64_t id, bool faces_up)
{
	return (struct index_key){ .address = *address,
				   .number = id,
				   .detail = (uint64_t)protocol << 1 | faces_up };
}

static bool is_upward(const struct csidreg_message *message)
{
	struct csidreg_message request = *message;

	if (message->response)
		request.type--;
	return goes_down(&request) == message->response;
}

/* In the datagram's family if it can be. Without an endpoint, the datagram's source. */
static struct csidreg_key endpoint_address(const struct step *step,
					   const struct csidreg_endpoint *endpoint)
{
	if (endpoint->has_ipv6 &&
	    (step->payload.source.id_type == CSIDREG_ID_IPV6 || !endpoint->has_ipv4))
		return csidreg_key_neighbour(CSIDREG_ANY, CSIDREG_ID_IPV6, endpoint->ipv6);
	if (endpoint->has_ipv4)
		return csidreg_key_neighbour(CSIDREG_ANY, CSIDREG_ID_IPV4, endpoint->ipv4);
	return step->payload.source;
}

/* Notes the TEID or SEID that the step's sender gives out. */
static void learn_tunnel(struct trace *trace, const struct step *step,
			 const struct csidreg_message *message)
{
	const bool from_pgw = step->sender->key.node_type == CSIDREG_PGW;
	const struct csidreg_endpoint *endpoint =
		from_pgw && endpoint_is_given(&message->pgw) ? &message->pgw : &message->sender;
	const struct csidreg_key address = endpoint_address(step, endpoint);

	if (!endpoint_is_given(endpoint))
		return;
	node_add_address(trace, step->sender, &address);
	*(struct tunnel *)index_put(
		&trace->tunnels,
		tunnel_key(step->payload.protocol, &address, endpoint->id, is_upward(message)),
		sizeof(struct tunnel)) =
		(struct tunnel){ step->sender, step->receiver, step->pdn, step->anchor };
}

static struct tunnel *senders_tunnel(const struct trace *trace, const struct step *step,
				     const struct csidreg_message *message)
{
	const struct csidreg_key address = endpoint_address(step, &message->sender);

	if (!endpoint_is_given(&message->sender))
		return NULL;
	return index_find(&trace->tunnels, tunnel_key(step->payload.protocol, &address,
						      message->sender.id, is_upward(message)));
}

/* Like the procedures, this goes by the F-TEID rather than the datagram's source. */
static struct node *sender_of(struct trace *trace, const struct step *step,
			      const struct csidreg_message *message, enum csidreg_node_type role)
{
	const struct csidreg_key address = endpoint_address(step, &message->sender);

	return node_at(trace, message->protocol == CSIDREG_GTPV2 ? &address : &step->payload.source,
		       role);
}

static struct pdn *pdn_new(struct trace *trace, const struct csidreg_message *request)
{
	struct pdn *pdn = allocate(sizeof *pdn);

	pdn->id = trace->pdn_count;
	imsi_of_message(request, pdn->imsi);
	trace->pdns = make_room(trace->pdns, trace->pdn_count, sizeof(void *));
	trace->pdns[trace->pdn_count++] = pdn;
	return pdn;
}

/* A PFCP session's IMSI does not say which of the subscriber's connections it is. */
static bool is_named(const struct step *step)
{
	return step->subscriber && step->payload.protocol != CSIDREG_PFCP;
}

static void start_pdn(struct trace *trace, struct step *step, const struct csidreg_message *request)
{
	const struct tunnel *tunnel = senders_tunnel(trace, step, request);

	if (is_named(step))
		step->pdn = find_named(trace, step, request);
	else if (tunnel)
		step->pdn = tunnel->pdn;
	if (!step->pdn)
		step->pdn = pdn_new(trace, request);
	step->earlier_start = step->pdn->start;
	step->pdn->start = step;
}

static void establish(struct trace *trace, struct step *step, const struct csidreg_message *request)
{
	const struct payload *payload = &step->payload;
	const struct step *trigger = find_trigger(trace, step, request);

	step->sender =
		trigger ? trigger->receiver
			: sender_of(trace, step, request, requester_type(trace, step, request));
	step->receiver = node_at(trace, &payload->destination,
				 responder_type(payload->protocol, step->sender->key.node_type));
	step->anchor = step->sender->number;
	node_add_address(trace, step->sender, &payload->source);
	if (trigger)
		step->pdn = trigger->pdn;
	else
		start_pdn(trace, step, request);
	if (is_named(step))
		name_pdn(trace, step, request);
	if (payload->protocol != CSIDREG_PFCP)
		open_request(trace, step);
}

/* A PBU with no lifetime, or a revocation from either side. */
static bool follow_binding(const struct trace *trace, struct step *step,
			   const struct csidreg_message *request)
{
	const struct payload *payload = &step->payload;
	const bool from_pgw = request->type == CSIDREG_PMIP_REVOCATION &&
			      node_find(trace, &payload->source, CSIDREG_PGW);
	const enum csidreg_node_type types[] = { access_type(request), CSIDREG_SGW, CSIDREG_EPDG,
						 CSIDREG_TWAN };
	struct node *pgw =
		node_find(trace, from_pgw ? &payload->source : &payload->destination, CSIDREG_PGW);
	struct node *access = NULL;

	for (size_t i = 0; !access && i < sizeof types / sizeof *types; i++)
		access = node_find(trace, from_pgw ? &payload->destination : &payload->source,
				   types[i]);
	if (!pgw || !access)
		return false;
	step->sender = from_pgw ? pgw : access;
	step->receiver = from_pgw ? access : pgw;
	step->pdn = find_named(trace, step, request);
	return step->pdn;
}

/* With its address in an F-TEID, another node than the known one takes the connection over. */
static void find_sender(struct trace *trace, struct step *step,
			const struct csidreg_message *message, struct tunnel *tunnel)
{
	const enum csidreg_node_type role = tunnel->peer->key.node_type;

	if (endpoint_is_given(&message->sender))
		step->sender = sender_of(trace, step, message, role);
	else
		step->sender = node_find(trace, &step->payload.source, role);
	if (!step->sender)
		step->sender = tunnel->peer;
	node_add_address(trace, step->sender, &step->payload.source);
	if (step->sender != tunnel->peer && endpoint_is_given(&message->sender) && !step->ends) {
		step->replaced = tunnel->peer;
		tunnel->peer = step->sender;
	}
}

/* A new SGW's first message to the PGW comes from an address that may not be known as its own. */
static void recognise_new_sgw(struct trace *trace, const struct step *step,
			      const struct csidreg_message *message)
{
	const struct step *start = step->pdn->start;
	const struct csidreg_key address = endpoint_address(step, &message->sender);

	if (start->is_open && start->receiver->key.node_type == CSIDREG_SGW &&
	    message->sender.node_type == CSIDREG_SGW)
		node_add_address(trace, start->receiver, &address);
}

static bool follow_tunnel(struct trace *trace, struct step *step,
			  const struct csidreg_message *message)
{
	struct tunnel *tunnel = index_find(
		&trace->tunnels, tunnel_key(step->payload.protocol, &step->payload.destination,
					    message->header_id, !is_upward(message)));
	const struct tunnel *own = senders_tunnel(trace, step, message);

	if (!tunnel && !own)
		return false;
	step->receiver = tunnel ? tunnel->node : own->peer;
	step->pdn = tunnel ? tunnel->pdn : own->pdn;
	step->anchor = tunnel ? tunnel->anchor : own->anchor;
	recognise_new_sgw(trace, step, message);
	if (tunnel)
		find_sender(trace, step, message, tunnel);
	else
		step->sender = own->node;
	return true;
}

bool follow_request(struct trace *trace, struct step *step, const struct csidreg_message *request)
{
	step->subscriber = subscriber_of(request);
	if (csidreg_message_purpose(request) == CSIDREG_PURPOSE_ESTABLISH)
		establish(trace, step, request);
	else if (request->protocol == CSIDREG_PMIP)
		return follow_binding(trace, step, request);
	else if (!follow_tunnel(trace, step, request))
		return false;
	if (!step->ends)
		learn_tunnel(trace, step, request);
	return true;
}

/* For an acceptance whose request went another way, or came before the capture began. */
static bool establish_late(struct trace *trace, struct step *step,
			   const struct csidreg_message *response)
{
	const struct payload *payload = &step->payload;

	if (csidreg_message_purpose(response) != CSIDREG_PURPOSE_ESTABLISH || response->defect ||
	    csidreg_message_rejects(response))
		return false;

	const enum csidreg_node_type requester = answered_type(trace, step, response);

	step->subscriber = subscriber_of(response);
	step->receiver = node_at(trace, &payload->destination, requester);
	step->sender =
		node_at(trace, &payload->source, responder_type(payload->protocol, requester));
	step->anchor = step->receiver->number;
	start_pdn(trace, step, response);
	if (is_named(step))
		name_pdn(trace, step, response);
	return true;
}

bool follow_response(struct trace *trace, struct step *step, const struct csidreg_message *response,
		     struct step *request)
{
	if (request) {
		close_request(trace, request);
		step->sender = request->receiver;
		step->receiver = request->sender;
		step->pdn = request->pdn;
		step->anchor = request->anchor;
		step->ends = request->ends;
	} else if (!follow_tunnel(trace, step, response) &&
		   !establish_late(trace, step, response)) {
		return false;
	}
	learn_tunnel(trace, step, response);
	return true;
}
