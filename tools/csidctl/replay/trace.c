/* Counts the messages, drops retransmissions, and pairs responses with their requests. */
#include "trace.h"

#include "memory.h"
#include "output/format.h"

#include <string.h>

#define RETRANSMISSION_NS (CSIDREG_RETRANSMISSION_SECONDS * NS_PER_SECOND)

struct trace *trace_new(void)
{
	struct trace *trace = allocate(sizeof *trace);

	STAILQ_INIT(&trace->steps);
	STAILQ_INIT(&trace->nodes);
	TAILQ_INIT(&trace->open);
	return trace;
}

void trace_free(struct trace *trace)
{
	for (struct step *step = STAILQ_FIRST(&trace->steps), *next; step; step = next) {
		next = STAILQ_NEXT(step, link);
		free(step);
	}
	for (struct node *node = STAILQ_FIRST(&trace->nodes), *next; node; node = next) {
		next = STAILQ_NEXT(node, link);
		free(node->parts);
		free(node);
	}
	for (uint32_t id = 0; id < trace->pdn_count; id++)
		free(trace->pdns[id]);
	free(trace->pdns);
	index_free(&trace->requests);
	index_free(&trace->tunnels);
	index_free(&trace->names);
	index_free(&trace->addresses);
	free(trace);
}

struct csidreg_message step_message(const struct step *step)
{
	struct csidreg_datagram datagram = datagram_of(&step->payload);
	struct csidreg_message message;

	csidreg_message_next(&datagram, &message);
	message.defect = step->defect;
	return message;
}

static int compare_keys(const void *a, const void *b)
{
	return csidreg_key_compare(a, b);
}

struct csidreg_key *named_sets(const struct csidreg_message *message, size_t *count)
{
	struct csidreg_key *keys = NULL;
	struct csidreg_fqcsid fqcsid;
	uint64_t cursor = 0;
	size_t named = 0;

	while (csidreg_message_fqcsid(message, &cursor, &fqcsid)) {
		for (size_t i = 0; i < fqcsid.count; i++) {
			keys = make_room(keys, named, sizeof *keys);
			keys[named++] = csidreg_fqcsid_key(&fqcsid, i);
		}
	}
	sort(keys, named, sizeof *keys, compare_keys);
	*count = 0;
	for (size_t i = 0; i < named; i++)
		if (!i || compare_keys(&keys[i - 1], &keys[i]) != 0)
			keys[(*count)++] = keys[i];
	return keys;
}

/* The same for a request and its response. PMIPv6 numbers each binding's updates by themselves. */
static struct index_key transaction_of(const struct payload *payload,
				       const struct csidreg_message *message)
{
	const bool back = message->response;
	const uint64_t type =
		back ? message->type : response_type(payload->protocol, message->type);
	const uint64_t port = back ? payload->destination_port : payload->source_port;
	const bool binds =
		payload->protocol == CSIDREG_PMIP && type == CSIDREG_PMIP_BINDING_ACKNOWLEDGEMENT;

	return (struct index_key){
		.address = back ? payload->destination : payload->source,
		.other = back ? payload->source : payload->destination,
		.number = (uint64_t)payload->protocol << 56 | type << 48 | port << 32 |
			  message->sequence,
		.detail = binds ? subscriber_of(message) : 0,
	};
}

static bool repeats(const struct step *earlier, const struct payload *payload,
		    const struct csidreg_message *message)
{
	return earlier && payload->time_ns <= earlier->payload.time_ns + RETRANSMISSION_NS &&
	       earlier->payload.bytes.size == message->whole.size &&
	       memcmp(earlier->bytes, message->whole.data, message->whole.size) == 0;
}

static struct step *step_new(const struct payload *payload, const struct csidreg_message *message)
{
	struct step *step = allocate(sizeof *step + message->whole.size);

	memcpy(step->bytes, message->whole.data, message->whole.size);
	step->payload = *payload;
	step->payload.bytes = (struct csidreg_bytes){ step->bytes, message->whole.size };
	step->defect = message->defect;
	step->ends = ends_connection(message);
	return step;
}

static void add_step(struct trace *trace, const struct payload *payload,
		     const struct csidreg_message *message, bool about_connection)
{
	const struct index_key transaction = transaction_of(payload, message);
	struct step *const *known = index_find(&trace->requests, transaction);
	struct step *request = known ? *known : NULL;

	if (repeats(request && message->response ? request->response : request, payload, message)) {
		trace->retransmissions++;
		return;
	}

	struct step *step = step_new(payload, message);
	/* The sequence number has come round again, and the new request is missing. */
	const bool answers = request && !request->response;

	if (about_connection &&
	    !(message->response ? follow_response(trace, step, message, answers ? request : NULL)
				: follow_request(trace, step, message))) {
		trace->unmatched++;
		free(step);
		return;
	}
	STAILQ_INSERT_TAIL(&trace->steps, step, link);
	if (!message->response)
		*(struct step **)index_put(&trace->requests, transaction, sizeof(void *)) = step;
	else if (request)
		request->response = step;
}

void trace_add(struct trace *trace, const struct payload *payload)
{
	struct csidreg_datagram datagram = datagram_of(payload);
	struct csidreg_message message;

	while (csidreg_message_next(&datagram, &message) != 0) {
		/* Such as GTPv1, which has the same port. */
		if (message.defect == CSIDREG_DEFECT_HEADER ||
		    message.defect == CSIDREG_DEFECT_VERSION)
			return;

		const enum csidreg_purpose purpose = csidreg_message_purpose(&message);

		trace->messages++;
		trace->fqcsids += message.fqcsid_ies;
		trace->malformed += message.defect != CSIDREG_DEFECT_NONE;
		if (purpose != CSIDREG_PURPOSE_OTHER || ends_connection(&message))
			add_step(trace, payload, &message,
				 purpose != CSIDREG_PURPOSE_PATH &&
					 purpose != CSIDREG_PURPOSE_DELETE_SETS);
	}
}
