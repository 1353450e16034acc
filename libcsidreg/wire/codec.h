/* What differs between the protocols: their headers, and the IEs other than the FQ-CSID. */
#ifndef CSIDREG_WIRE_CODEC_H
#define CSIDREG_WIRE_CODEC_H

#include "error.h"
#include "wire/ie.h"

#define GTPV2_MAX_SEQUENCE 0x7fffff /* the top bit marks what a Command triggered */
#define PFCP_MAX_SEQUENCE 0xffffff
#define PMIP_MAX_SEQUENCE 0xffff

/* Where a message's IEs start and end, as its header claims. */
struct frame {
	size_t header_size;
	size_t size;
};

struct codec {
	/* Returns 0, or fails with the message's defect set. It is given at least one byte. */
	int (*read_header)(const uint8_t *bytes, size_t size, struct csidreg_message *message,
			   struct frame *frame);
	/* Takes what an IE has for the message. It is not shown repeats. */
	void (*read_ie)(const struct ie *ie, struct csidreg_message *message);
	/* Writes the header with a length of 0, and the IEs for the message's fields. */
	int (*write)(struct writer *out, const struct csidreg_message *message);
	/* By IE type: a number below 16 for each that matters here, and 0 for the rest. */
	uint8_t numbers[UINT8_MAX + 1];
};

extern const struct codec gtpv2_codec, pfcp_codec, pmip_codec;

static inline const struct codec *codec_of(enum csidreg_protocol protocol)
{
	if (protocol == CSIDREG_GTPV2)
		return &gtpv2_codec;
	return protocol == CSIDREG_PFCP ? &pfcp_codec : &pmip_codec;
}

/* Records a defect unless a graver one is known, and returns whether it did. `ie` may be NULL. */
bool note_defect(struct csidreg_message *message, enum csidreg_defect defect, const struct ie *ie);

/* The same for the result of reading an IE, if that is an error. */
bool note_ie_error(struct csidreg_message *message, int result, const struct ie *ie);

#define fail_defect(message, defect, ...) \
	(note_defect(message, defect, NULL), failf(EBADMSG, __VA_ARGS__))

/*
 * GTPv2 and PFCP share a header: flags, type, length, a TEID or SEID of `id_size` bytes (0 if
 * absent), sequence number, priority.
 */
int read_3gpp_header(const uint8_t *bytes, size_t size, size_t id_size,
		     struct csidreg_message *message, struct frame *frame);
void write_3gpp_header(struct writer *out, uint8_t flags, size_t id_size,
		       const struct csidreg_message *message);

/* F-TEID and F-SEID share what follows their flags: an id, and the addresses that are flagged. */
static inline bool endpoint_present(const struct csidreg_endpoint *endpoint)
{
	return endpoint->has_ipv4 || endpoint->has_ipv6;
}

#define F_TEID_INTERFACE 0x3f

extern const uint8_t node_type_of_interface[F_TEID_INTERFACE + 1];

/* Whose F-TEID it is, also if a caller filled it in. CSIDREG_ANY for an F-SEID. */
static inline uint8_t endpoint_owner(const struct csidreg_endpoint *endpoint)
{
	return node_type_of_interface[endpoint->interface_type & F_TEID_INTERFACE]
		       ?: endpoint->node_type;
}

size_t endpoint_size(const struct csidreg_endpoint *endpoint, size_t id_size);
void read_endpoint(const struct ie *ie, size_t id_size, struct csidreg_endpoint flagged,
		   struct csidreg_endpoint *endpoint);
void write_endpoint(struct writer *out, size_t id_size, const struct csidreg_endpoint *endpoint);

/* Returns 0, or fails and says what is wrong with the value of a Node ID IE. */
int pfcp_check_node_id(struct csidreg_bytes value);

/* Reads a PFCP IE that has flags and then addresses, such as Source IP Address. */
void pfcp_read_addresses(const struct ie *ie, struct csidreg_endpoint *endpoint);

/* Pads a Mobility Header until its size leaves that remainder. */
void pmip_align(struct writer *out, size_t multiple, size_t remainder);

#endif
