/* The framing of IEs and options: type, length, value. */
#ifndef CSIDREG_WIRE_IE_H
#define CSIDREG_WIRE_IE_H

#include "error.h"
#include "wire/bytes.h"

#include <csidreg/wire.h>

enum gtpv2_ie {
	GTPV2_IE_CAUSE = 2,
	GTPV2_IE_RECOVERY = 3,
	GTPV2_IE_BEARER_ID = 73,
	GTPV2_IE_ADDRESS = 74,
	GTPV2_IE_INDICATION = 77,
	GTPV2_IE_F_TEID = 87,
	GTPV2_IE_FQCSID = 132,
	GTPV2_IE_NODE_TYPE = 135,
	GTPV2_IE_NODE_FEATURES = 152,
};

enum pfcp_ie {
	PFCP_IE_CAUSE = 19,
	PFCP_IE_OFFENDING = 40,
	PFCP_IE_F_SEID = 57,
	PFCP_IE_NODE_ID = 60,
	PFCP_IE_FQCSID = 65,
	PFCP_IE_RECOVERY = 96,
	PFCP_IE_REPORT_FLAGS = 161,
	PFCP_IE_SMF_SET = 180,
	PFCP_IE_RETENTION = 183,
	PFCP_IE_SETUP_FLAGS = 184,
	PFCP_IE_ENTITY_ADDRESS = 185,
	PFCP_IE_SOURCE_ADDRESS = 192,
};

enum pmip_option {
	PMIP_PAD1 = 0,
	PMIP_PADN = 1,
	PMIP_MOBILE_ID = 8,
	PMIP_VENDOR = 19,
	PMIP_HANDOFF = 23,
	PMIP_RESTART_COUNTER = 28,
};

struct ie {
	uint16_t type;
	uint8_t instance;
	const uint8_t *value;
	size_t length; /* of the value */
};

/*
 * Reads the IE at the start of the bytes and returns its whole size. Returns 0 if it runs past
 * them; its type and instance are then set as far as they were there.
 */
static inline size_t ie_read(enum csidreg_protocol protocol, const uint8_t *bytes, size_t size,
			     struct ie *ie)
{
	const size_t header_size = protocol == CSIDREG_PMIP ? 2 : 4;
	uint8_t header[4] = { 0 };

	if (size >= sizeof header)
		memcpy(header, bytes, sizeof header);
	else if (size)
		memcpy(header, bytes, size);

	if (protocol == CSIDREG_GTPV2)
		*ie = (struct ie){ header[0], header[3] & 0x0f, bytes, load_be16(header + 1) };
	else if (protocol == CSIDREG_PFCP)
		*ie = (struct ie){ load_be16(header), 0, bytes, load_be16(header + 2) };
	else
		*ie = (struct ie){ header[0], 0, bytes, header[1] };

	if (protocol == CSIDREG_PMIP && size && ie->type == PMIP_PAD1) {
		ie->length = 0;
		return 1;
	}
	if (size < header_size + ie->length)
		return 0;
	ie->value += header_size;
	return header_size + ie->length;
}

/* Writes what comes before a value of that length. */
void ie_begin(struct writer *out, enum csidreg_protocol protocol, uint16_t type, uint8_t instance,
	      size_t length);

/* Writes a whole IE of instance 0, whose value is one integer. */
void ie_put_integer(struct writer *out, enum csidreg_protocol protocol, uint16_t type,
		    uint64_t value, size_t width);

/* The type that holds an FQ-CSID. PMIPv6 has other vendor options of that type. */
static inline uint16_t fqcsid_ie_type(enum csidreg_protocol protocol)
{
	if (protocol == CSIDREG_GTPV2)
		return GTPV2_IE_FQCSID;
	return protocol == CSIDREG_PFCP ? PFCP_IE_FQCSID : PMIP_VENDOR;
}

bool pmip_is_fqcsid(const struct ie *ie);

static inline bool ie_is_fqcsid(enum csidreg_protocol protocol, const struct ie *ie)
{
	return ie->type == fqcsid_ie_type(protocol) &&
	       (protocol != CSIDREG_PMIP || pmip_is_fqcsid(ie));
}

/* Each returns 0, or fails and says what is wrong with the FQ-CSID. */
int fqcsid_read(enum csidreg_protocol protocol, const struct ie *ie, struct csidreg_fqcsid *fqcsid);
int fqcsid_write(struct writer *out, enum csidreg_protocol protocol,
		 const struct csidreg_fqcsid *fqcsid);

/* Whether more of this PMIPv6 FQ-CSID follows in the next option. */
bool fqcsid_continues(enum csidreg_protocol protocol, const struct ie *ie);

/* The size written, or a failure that names the room needed. */
int writer_result(const struct writer *out);

static inline int check_protocol(enum csidreg_protocol protocol)
{
	if (protocol < CSIDREG_GTPV2 || protocol > CSIDREG_PMIP)
		return failf(EINVAL, "%u is no protocol", protocol);
	return 0;
}

#endif
