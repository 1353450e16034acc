/* PMIPv6 on S5, S2a and S2b, with the options of RFC 5213, 5844 and 5845. */
#include "messages/protocols.h"

#include <stdio.h>
#include <time.h>

#define PAD_N 1
#define HANDOFF_INDICATOR 23
#define TIMESTAMP 27
#define GRE_KEY 33
#define ADDRESS_REQUEST 36

#define NEW_ATTACHMENT 1
#define BETWEEN_GATEWAYS 3
#define UNCHANGED 5
#define HOST_PREFIX (32 << 2)
#define TRIGGER_ADMINISTRATIVE 1

/* The Mobility Header's fixed part, and the head of the Mobile Node Identifier after it. */
#define BINDING_HEAD_SIZE 15

/* Pads so that the next option starts `offset` octets after a multiple of `unit`. */
static void align(struct draft *draft, size_t unit, size_t offset)
{
	static const uint8_t zeros[8];
	const size_t at =
		BINDING_HEAD_SIZE + draft->message.mobile_id.size + draft->message.extra.size;
	const size_t gap = (offset + unit - at % unit) % unit;

	if (gap == 1)
		put_bytes(draft, BYTES(0));
	else if (gap)
		put_ie(draft, PAD_N, (struct csidreg_bytes){ zeros, gap - 2 });
}

/* What a PBU and its PBA both have. The PBA repeats the PBU's, and `update` is then that. */
static void put_binding(struct draft *draft, const struct csidreg_message *update, uint8_t handoff,
			uint64_t key)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);

	const uint64_t stamp =
		(uint64_t)now.tv_sec << 16 | ((uint64_t)now.tv_nsec << 16) / 1000000000;

	put_ie(draft, PMIP_SERVICE_SELECTION, heard(update, PMIP_SERVICE_SELECTION, DEFAULT_APN));
	put_ie(draft, HANDOFF_INDICATOR, heard(update, HANDOFF_INDICATOR, BYTES(0, handoff)));
	put_ie(draft, PMIP_ACCESS_TECHNOLOGY,
	       heard(update, PMIP_ACCESS_TECHNOLOGY, BYTES(0, access_technology(settings.role))));
	align(draft, 8, 2);
	put_ie(draft, TIMESTAMP,
	       heard(update, TIMESTAMP, BYTES(OCTETS_OF(stamp >> 32), OCTETS_OF(stamp))));
	align(draft, 4, 0);
	put_ie(draft, GRE_KEY, BYTES(0, 0, OCTETS_OF(key)));
}

void pmip_request(struct draft *draft, enum intent intent, const struct dialogue *dialogue)
{
	const bool revokes = settings.role == CSIDREG_PGW;
	const int length = snprintf(draft->name, sizeof draft->name, "%s@csidnode.invalid",
				    dialogue->session.imsi);

	draft_begin(draft, CSIDREG_PMIP,
		    revokes ? CSIDREG_PMIP_REVOCATION : CSIDREG_PMIP_BINDING_UPDATE, false);
	draft->message.mobile_id = (struct csidreg_bytes){ (uint8_t *)draft->name, (size_t)length };
	if (revokes) {
		draft->message.trigger = TRIGGER_ADMINISTRATIVE;
		put_ie(draft, PMIP_SERVICE_SELECTION, DEFAULT_APN);
		return;
	}
	draft->message.lifetime = intent == END || intent == LEAVE ? 0 : UINT16_MAX;
	put_binding(draft, NULL,
		    intent == CREATE ? NEW_ATTACHMENT
		    : intent == MOVE ? BETWEEN_GATEWAYS
				     : UNCHANGED,
		    dialogue->id);
	put_ie(draft, ADDRESS_REQUEST, BYTES(0, 0, 0, 0, 0, 0));
}

void pmip_acceptance(struct draft *draft, const struct dialogue *dialogue)
{
	const uint32_t address = subscriber_address(dialogue);

	if (draft->message.type != CSIDREG_PMIP_BINDING_ACKNOWLEDGEMENT)
		return;
	put_binding(draft, dialogue->request, NEW_ATTACHMENT, dialogue->id);
	put_ie(draft, PMIP_ADDRESS_REPLY, BYTES(0, HOST_PREFIX, OCTETS_OF(address)));
}
