#include "sessions.h"

#include "systems/registry.h"

#define S5_SGW_CONTROL 6
#define S5_PGW_CONTROL 7

/* IEs that the procedures pass over, as type and length. A length of 0 ends the list. */
struct filler {
	uint8_t type, length;
};

/* IMSI, MSISDN, MEI, ULI, network, RAT, APN, selection, PDN type, PAA, AMBR, PCO, bearer, zone. */
static const struct filler create_request[] = {
	{ 1, 8 },  { 76, 6 }, { 75, 8 }, { 86, 13 }, { 83, 3 },	 { 82, 1 },  { 71, 9 }, { 128, 1 },
	{ 99, 1 }, { 79, 5 }, { 72, 8 }, { 78, 29 }, { 93, 44 }, { 114, 2 }, { 0, 0 },
};
static const struct filler modify_request[] = { { 86, 13 }, { 83, 3 }, { 82, 1 }, { 0, 0 } };
static const struct filler delete_request[] = { { 73, 1 }, { 86, 13 }, { 0, 0 } };
static const struct filler create_response[] = {
	{ 79, 5 }, { 127, 1 }, { 72, 8 }, { 78, 20 }, { 93, 32 }, { 0, 0 },
};
static const struct filler nothing[] = { { 0, 0 } };

static const struct {
	uint8_t type;
	const struct filler *request, *response;
} exchanges[ACTIONS] = {
	[REGISTER] = { CSIDREG_GTPV2_CREATE_SESSION_REQUEST, create_request, create_response },
	[UPDATE] = { CSIDREG_GTPV2_MODIFY_BEARER_REQUEST, modify_request, nothing },
	[UNREGISTER] = { CSIDREG_GTPV2_DELETE_SESSION_REQUEST, delete_request, nothing },
};

static const uint8_t mme_address[] = { 192, 0, 2, 1 };
static const uint8_t sgw_address[] = { 192, 0, 2, 2 };

struct csidreg_key session_mme(const struct request *request)
{
	return csidreg_key_fqcsid(CSIDREG_MME, CSIDREG_ID_IPV4, mme_address,
				  request->record.value.csids[FAMILY_UPDATED]);
}

struct csidreg_key session_sgw(const struct request *request)
{
	return csidreg_key_fqcsid(CSIDREG_SGW, CSIDREG_ID_IPV4, sgw_address,
				  request->record.value.csids[FAMILY_LARGE]);
}

struct csidreg_key session_neighbour(void)
{
	return csidreg_key_neighbour(CSIDREG_SGW, CSIDREG_ID_IPV4, sgw_address);
}

static void encode(struct csidreg_message *message, const struct filler *filler,
		   struct packet *packet)
{
	uint8_t extra[sizeof(packet->bytes)] = { 0 };

	message->protocol = CSIDREG_GTPV2;
	message->extra.data = extra;
	for (; filler->length; filler++) {
		extra[message->extra.size] = filler->type;
		extra[message->extra.size + 2] = filler->length;
		message->extra.size += 4U + filler->length;
	}
	packet->size = (size_t)checked(
		csidreg_message_encode(message, packet->bytes, sizeof(packet->bytes)));
}

static struct csidreg_endpoint endpoint(const struct request *request, uint8_t interface_type,
					uint8_t host)
{
	return (struct csidreg_endpoint){ .id = (uint32_t)request->record.id | 1,
					  .ipv4 = { 192, 0, 2, host },
					  .has_ipv4 = true,
					  .interface_type = interface_type };
}

void session_request(const struct request *request, uint32_t sequence, struct packet *packet)
{
	const struct csidreg_key mme = session_mme(request), sgw = session_sgw(request);
	const struct csidreg_fqcsid fqcsids[] = { csidreg_fqcsid_from_key(&mme),
						  csidreg_fqcsid_from_key(&sgw) };
	struct csidreg_message message = {
		.type = exchanges[request->action].type,
		.sequence = sequence,
		.fqcsids = fqcsids,
		.fqcsid_count = request->action == UNREGISTER ? 0 : COUNT_OF(fqcsids),
	};

	if (request->action == REGISTER)
		message.sender = endpoint(request, S5_SGW_CONTROL, sgw_address[3]);
	else
		message.header_id = (uint32_t)request->record.id | 1;
	encode(&message, exchanges[request->action].request, packet);
}

void session_response(const struct request *request, uint32_t sequence, struct packet *packet)
{
	struct csidreg_message message = {
		.type = (uint8_t)(exchanges[request->action].type + 1),
		.sequence = sequence,
		.header_id = (uint32_t)request->record.id | 1,
		.cause = CSIDREG_GTPV2_ACCEPTED,
	};

	if (request->action == REGISTER)
		message.pgw = endpoint(request, S5_PGW_CONTROL, 3);
	encode(&message, exchanges[request->action].response, packet);
}
