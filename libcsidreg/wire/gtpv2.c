/* GTPv2-C, TS 29.274. */
#include "wire/codec.h"

#define VERSION 2
#define PIGGYBACK_FLAG 0x10
#define TEID_FLAG 0x08
#define TEID_SIZE 4

#define F_TEID_IPV4 0x80
#define F_TEID_IPV6 0x40

/* The value of the Indication IE, of which we read and write the first four octets. */
#define INDICATION_SIZE 4
#define HANDOVER 0x20000000U
#define OPERATION 0x08000000U
#define ISR_ACTIVATION 0x02000000U
#define PAUSE_ON 0x10U
#define PAUSE_OFF 0x20U

const uint8_t node_type_of_interface[F_TEID_INTERFACE + 1] = {
	[6] = CSIDREG_SGW, /* S5/S8 */
	[7] = CSIDREG_PGW, /* S5/S8 */
	[8] = CSIDREG_SGW, /* S5/S8, PMIPv6 */
	[9] = CSIDREG_PGW, /* S5/S8, PMIPv6 */
	[10] = CSIDREG_MME, /* S11 */
	[11] = CSIDREG_SGW, /* S11/S4 */
	[17] = CSIDREG_MME, /* S4: an SGSN, which is to an SGW like an MME without the feature */
	[30] = CSIDREG_EPDG, /* S2b */
	[32] = CSIDREG_PGW, /* S2b */
	[35] = CSIDREG_TWAN, /* S2a */
	[36] = CSIDREG_PGW, /* S2a */
};

static int read_header(const uint8_t *bytes, size_t size, struct csidreg_message *message,
		       struct frame *frame)
{
	const unsigned version = bytes[0] >> 5;
	const int result =
		read_3gpp_header(bytes, size, bytes[0] & TEID_FLAG ? TEID_SIZE : 0, message, frame);

	if (result < 0)
		return result;
	if (version != VERSION)
		return fail_defect(
			message, version > VERSION ? CSIDREG_DEFECT_VERSION : CSIDREG_DEFECT_HEADER,
			"the message is of GTP version %u, not 2", version);
	message->followed = bytes[0] & PIGGYBACK_FLAG;
	return 0;
}

static void read_f_teid(const struct ie *ie, struct csidreg_endpoint *endpoint)
{
	const struct csidreg_endpoint flagged = {
		.has_ipv4 = ie->value[0] & F_TEID_IPV4,
		.has_ipv6 = ie->value[0] & F_TEID_IPV6,
		.interface_type = ie->value[0] & F_TEID_INTERFACE,
		.node_type = node_type_of_interface[ie->value[0] & F_TEID_INTERFACE],
	};

	read_endpoint(ie, TEID_SIZE, flagged, endpoint);
}

static void read_cause(const struct ie *ie, struct csidreg_message *message)
{
	message->cause = ie->value[0];
	if (ie->length >= 6) {
		message->offending_ie = ie->value[2];
		message->offending_instance = ie->value[5] & 0x0f;
	}
}

static bool creates_session(const struct csidreg_message *message)
{
	return message->type == CSIDREG_GTPV2_CREATE_SESSION_REQUEST ||
	       message->type == CSIDREG_GTPV2_CREATE_SESSION_RESPONSE;
}

static void read_indication(const struct ie *ie, struct csidreg_message *message)
{
	uint8_t octets[INDICATION_SIZE] = { 0 };

	memcpy(octets, ie->value, ie->length < sizeof octets ? ie->length : sizeof octets);

	const uint64_t flags = load_be(octets, sizeof octets);

	message->pause_on = flags & PAUSE_ON;
	message->pause_off = flags & PAUSE_OFF;
	message->marks |= (flags & HANDOVER ? CSIDREG_MARK_HANDOVER : 0) |
			  (flags & OPERATION ? CSIDREG_MARK_OPERATION : 0) |
			  (flags & ISR_ACTIVATION ? CSIDREG_MARK_ISR : 0);
}

static void read_address(const struct ie *ie, struct csidreg_endpoint *endpoint)
{
	endpoint->has_ipv4 = ie->length == sizeof endpoint->ipv4;
	endpoint->has_ipv6 = ie->length == sizeof endpoint->ipv6;
	if (endpoint_present(endpoint))
		memcpy(endpoint->has_ipv4 ? endpoint->ipv4 : endpoint->ipv6, ie->value, ie->length);
}

static void read_ie(const struct ie *ie, struct csidreg_message *message)
{
	if (!ie->length)
		return;
	if (ie->type == GTPV2_IE_F_TEID && ie->instance == 1 && creates_session(message))
		read_f_teid(ie, &message->pgw);
	if (ie->type == GTPV2_IE_ADDRESS && message->type == CSIDREG_GTPV2_PGW_RESTART_NOTIFICATION)
		read_address(ie, ie->instance ? &message->sender : &message->pgw);
	if (ie->instance != 0)
		return;

	switch (ie->type) {
	case GTPV2_IE_F_TEID:
		read_f_teid(ie, &message->sender);
		break;
	case GTPV2_IE_CAUSE:
		read_cause(ie, message);
		break;
	case GTPV2_IE_RECOVERY:
		message->has_recovery = true;
		message->recovery = ie->value[0];
		break;
	case GTPV2_IE_INDICATION:
		read_indication(ie, message);
		break;
	case GTPV2_IE_NODE_FEATURES:
		message->features = ie->value[0];
		break;
	case GTPV2_IE_NODE_TYPE:
		if (message->type == CSIDREG_GTPV2_DELETE_SESSION_REQUEST)
			message->marks |= CSIDREG_MARK_ORIGINATING_NODE;
		break;
	case GTPV2_IE_BEARER_ID:
		if (message->type == CSIDREG_GTPV2_DELETE_BEARER_REQUEST ||
		    message->type == CSIDREG_GTPV2_DELETE_BEARER_RESPONSE)
			message->marks |= CSIDREG_MARK_LAST;
		break;
	default:
		break;
	}
}

static void write_cause(struct writer *out, const struct csidreg_message *message)
{
	ie_begin(out, CSIDREG_GTPV2, GTPV2_IE_CAUSE, 0, message->offending_ie ? 6 : 2);
	put_be(out, message->cause, 1);
	put_be(out, 0, 1);
	if (message->offending_ie) {
		put_be(out, message->offending_ie, 1);
		put_be(out, 0, 2);
		put_be(out, message->offending_instance & 0x0fU, 1);
	}
}

static void write_f_teid(struct writer *out, uint8_t instance,
			 const struct csidreg_endpoint *endpoint)
{
	if (!endpoint_present(endpoint))
		return;
	ie_begin(out, CSIDREG_GTPV2, GTPV2_IE_F_TEID, instance, endpoint_size(endpoint, TEID_SIZE));
	put_be(out,
	       (endpoint->has_ipv4 ? F_TEID_IPV4 : 0U) | (endpoint->has_ipv6 ? F_TEID_IPV6 : 0U) |
		       (endpoint->interface_type & F_TEID_INTERFACE),
	       1);
	write_endpoint(out, TEID_SIZE, endpoint);
}

static void write_address(struct writer *out, uint8_t instance,
			  const struct csidreg_endpoint *endpoint)
{
	const size_t size = endpoint->has_ipv4 ? sizeof endpoint->ipv4 : sizeof endpoint->ipv6;

	if (!endpoint_present(endpoint))
		return;
	ie_begin(out, CSIDREG_GTPV2, GTPV2_IE_ADDRESS, instance, size);
	put_bytes(out, endpoint->has_ipv4 ? endpoint->ipv4 : endpoint->ipv6, size);
}

static uint32_t indication_of(const struct csidreg_message *message)
{
	return (message->pause_on ? PAUSE_ON : 0) | (message->pause_off ? PAUSE_OFF : 0) |
	       (message->marks & CSIDREG_MARK_HANDOVER ? HANDOVER : 0) |
	       (message->marks & CSIDREG_MARK_OPERATION ? OPERATION : 0) |
	       (message->marks & CSIDREG_MARK_ISR ? ISR_ACTIVATION : 0);
}

static int write_message(struct writer *out, const struct csidreg_message *message)
{
	const bool has_teid = message->type > CSIDREG_GTPV2_VERSION_NOT_SUPPORTED;
	const uint8_t flags = VERSION << 5 | (has_teid ? TEID_FLAG : 0) |
			      (message->followed ? PIGGYBACK_FLAG : 0);
	const uint32_t indication = indication_of(message);

	write_3gpp_header(out, flags, has_teid ? TEID_SIZE : 0, message);
	if (message->cause)
		write_cause(out, message);
	if (indication)
		ie_put_integer(out, CSIDREG_GTPV2, GTPV2_IE_INDICATION, indication,
			       INDICATION_SIZE);
	if (message->type == CSIDREG_GTPV2_PGW_RESTART_NOTIFICATION) {
		write_address(out, 0, &message->pgw);
		write_address(out, 1, &message->sender);
	} else {
		write_f_teid(out, 0, &message->sender);
		write_f_teid(out, 1, &message->pgw);
	}
	if (message->has_recovery)
		ie_put_integer(out, CSIDREG_GTPV2, GTPV2_IE_RECOVERY, message->recovery, 1);
	if (message->features)
		ie_put_integer(out, CSIDREG_GTPV2, GTPV2_IE_NODE_FEATURES, message->features, 1);
	return 0;
}

const struct codec gtpv2_codec = {
	read_header,
	read_ie,
	write_message,
	{ [GTPV2_IE_CAUSE] = 1,
	  [GTPV2_IE_RECOVERY] = 2,
	  [GTPV2_IE_BEARER_ID] = 3,
	  [GTPV2_IE_ADDRESS] = 4,
	  [GTPV2_IE_INDICATION] = 5,
	  [GTPV2_IE_F_TEID] = 6,
	  [GTPV2_IE_NODE_TYPE] = 7,
	  [GTPV2_IE_NODE_FEATURES] = 8,
	  [GTPV2_IE_FQCSID] = 9 },
};
