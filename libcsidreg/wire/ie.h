/* The framing of IEs and options: type, length, value. */
#ifndef CSIDREG_WIRE_IE_H
#define CSIDREG_WIRE_IE_H

#include "wire/bytes.h"

#include <csidreg/wire.h>

enum gtpv2_ie {
	GTPV2_IE_CAUSE = 2,
	GTPV2_IE_RECOVERY = 3,
	GTPV2_IE_INDICATION = 77,
	GTPV2_IE_F_TEID = 87,
	GTPV2_IE_FQCSID = 132,
};

enum pfcp_ie {
	PFCP_IE_CAUSE = 19,
	PFCP_IE_OFFENDING = 40,
	PFCP_IE_F_SEID = 57,
	PFCP_IE_NODE_ID = 60,
	PFCP_IE_FQCSID = 65,
	PFCP_IE_RECOVERY = 96,
};

enum pmip_option {
	PMIP_PAD1 = 0,
	PMIP_PADN = 1,
	PMIP_MOBILE_ID = 8,
	PMIP_VENDOR = 19,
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
size_t ie_read(enum csidreg_protocol protocol, const uint8_t *bytes, size_t size, struct ie *ie);

/* Writes what comes before a value of that length. */
void ie_begin(struct writer *out, enum csidreg_protocol protocol, uint16_t type, uint8_t instance,
	      size_t length);

/* Writes a whole IE of instance 0, whose value is one integer. */
void ie_put_integer(struct writer *out, enum csidreg_protocol protocol, uint16_t type,
		    uint64_t value, size_t width);

/* The type that holds an FQ-CSID, and whether this IE holds one. */
uint16_t fqcsid_ie_type(enum csidreg_protocol protocol);
bool ie_is_fqcsid(enum csidreg_protocol protocol, const struct ie *ie);

/* Each returns 0, or fails and says what is wrong with the FQ-CSID. */
int fqcsid_read(enum csidreg_protocol protocol, const struct ie *ie, struct csidreg_fqcsid *fqcsid);
int fqcsid_write(struct writer *out, enum csidreg_protocol protocol,
		 const struct csidreg_fqcsid *fqcsid);

/* Whether more of this PMIPv6 FQ-CSID follows in the next option. */
bool fqcsid_continues(enum csidreg_protocol protocol, const struct ie *ie);

/* The size written, or a failure that names the room needed. */
int writer_result(const struct writer *out);

int check_protocol(enum csidreg_protocol protocol);

#endif
