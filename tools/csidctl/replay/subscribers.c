/* How the legs of one PDN connection are known to belong together. */
#include "trace.h"

#include "output/format.h"

#include <ctype.h>
#include <string.h>

#define MIN_IMSI_DIGITS 6
#define MAX_OPEN 4096
#define OPEN_NS (30 * NS_PER_SECOND)
#define GTPV2_IE_HEADER_SIZE 4

uint64_t subscriber_of(const struct csidreg_message *message)
{
	char imsi[IMSI_SIZE];

	imsi_of_message(message, imsi);
	if (message->mobile_id.data && strlen(imsi) < MIN_IMSI_DIGITS)
		return hash_bytes(HASH_START, message->mobile_id.data, message->mobile_id.size);
	return imsi[0] ? hash_bytes(HASH_START, imsi, sizeof imsi) : 0;
}

void close_request(struct trace *trace, struct step *step)
{
	if (!step->is_open)
		return;
	TAILQ_REMOVE(&trace->open, step, open_link);
	trace->open_count--;
	step->is_open = false;
}

void open_request(struct trace *trace, struct step *step)
{
	if (trace->open_count == MAX_OPEN)
		close_request(trace, TAILQ_FIRST(&trace->open));
	TAILQ_INSERT_TAIL(&trace->open, step, open_link);
	trace->open_count++;
	step->is_open = true;
}

struct step *find_trigger(struct trace *trace, const struct step *step,
			  const struct csidreg_message *request)
{
	const bool pfcp = request->protocol == CSIDREG_PFCP;
	const struct node *sgw = node_find(trace, &step->payload.source, CSIDREG_SGW);
	const struct node *pgw = node_find(trace, &step->payload.source, CSIDREG_PGW);

	if (request->sender.node_type != CSIDREG_ANY && request->sender.node_type != CSIDREG_SGW)
		return NULL;
	for (struct step *open = TAILQ_FIRST(&trace->open); open;
	     open = TAILQ_NEXT(open, open_link)) {
		bool *served = pfcp ? &open->has_user_plane : &open->was_passed_on;
		const bool named = step->subscriber && open->subscriber;

		if (*served || (!pfcp && open->receiver->key.node_type != CSIDREG_SGW) ||
		    (named && step->subscriber != open->subscriber) ||
		    step->payload.time_ns > open->payload.time_ns + OPEN_NS)
			continue;
		/* A gateway may have an address for each interface, which only the IMSI shows. */
		if (open->receiver == sgw || open->receiver == pgw || (named && !sgw && !pgw)) {
			*served = true;
			return open;
		}
	}
	return NULL;
}

/* The default bearer's, or 0. */
static uint8_t bearer_of(const struct csidreg_message *request)
{
	const struct csidreg_bytes linked = csidreg_message_find(request, GTPV2_IE_BEARER_ID, 0);
	const struct csidreg_bytes ies = csidreg_message_find(request, GTPV2_IE_BEARER_CONTEXT, 0);

	if (linked.size)
		return linked.data[0] & 0x0f;
	for (size_t at = 0; at + GTPV2_IE_HEADER_SIZE < ies.size;
	     at += GTPV2_IE_HEADER_SIZE + (size_t)(ies.data[at + 1] << 8 | ies.data[at + 2]))
		if (ies.data[at] == GTPV2_IE_BEARER_ID)
			return ies.data[at + GTPV2_IE_HEADER_SIZE] & 0x0f;
	return 0;
}

static struct index_key bearer_name(const struct step *step, const struct csidreg_message *request)
{
	return (struct index_key){ .number = step->subscriber, .detail = bearer_of(request) };
}

/* An APN counts without its operator's part, which only some interfaces add. */
static struct index_key network_name(const struct step *step, const struct csidreg_message *request)
{
	static const char operator_start[] = "\6mnc";
	const struct csidreg_bytes apn = csidreg_message_find(
		request, request->protocol == CSIDREG_PMIP ? PMIP_SERVICE_SELECTION : GTPV2_IE_APN,
		0);
	const size_t start_size = sizeof operator_start - 1;
	uint64_t hash = HASH_START;

	for (size_t i = 0; i < apn.size; i++) {
		if (apn.size - i >= start_size &&
		    strncasecmp((const char *)apn.data + i, operator_start, start_size) == 0)
			break;
		if (isgraph(apn.data[i]) && apn.data[i] != '.')
			hash = hash_bytes(hash, &(uint8_t){ (uint8_t)tolower(apn.data[i]) }, 1);
	}
	return (struct index_key){ .number = step->subscriber, .detail = hash };
}

static bool has_3gpp_bearer(const struct step *step)
{
	const uint8_t role = step->sender->key.node_type;

	return step->payload.protocol == CSIDREG_GTPV2 &&
	       (role == CSIDREG_MME || role == CSIDREG_SGW);
}

struct pdn *find_named(const struct trace *trace, const struct step *step,
		       const struct csidreg_message *request)
{
	const bool by_bearer = has_3gpp_bearer(step) &&
			       !has_flag(request, GTPV2_IE_INDICATION, HANDOVER_INDICATION);
	struct pdn *const *known =
		index_find(&trace->names,
			   by_bearer ? bearer_name(step, request) : network_name(step, request));

	return known ? *known : NULL;
}

void name_pdn(struct trace *trace, const struct step *step, const struct csidreg_message *request)
{
	*(struct pdn **)index_put(&trace->names, network_name(step, request), sizeof(void *)) =
		step->pdn;
	if (has_3gpp_bearer(step))
		*(struct pdn **)index_put(&trace->names, bearer_name(step, request),
					  sizeof(void *)) = step->pdn;
}
