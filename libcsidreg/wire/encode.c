/* Building messages, and adding FQ-CSIDs to those that others built. */
#include "wire/codec.h"
#include "wire/kinds.h"

#include <csidreg/text.h>

#define MAX_3GPP_SIZE (4 + UINT16_MAX)
#define MAX_PMIP_SIZE 2048

static int put_fqcsid(struct writer *out, const struct csidreg_message *message,
		      struct csidreg_fqcsid fqcsid)
{
	if (message->protocol == CSIDREG_GTPV2) {
		const int instance = gtpv2_instance(message->type, fqcsid.node_type);

		if (instance < 0)
			return failf(EINVAL, "GTPv2 message %u has no FQ-CSID of node type %s",
				     message->type, csidreg_node_type_name(fqcsid.node_type));
		fqcsid.instance = (uint8_t)instance;
	}
	if (message->protocol == CSIDREG_PMIP)
		pmip_align(out, 4, 2);
	return fqcsid_write(out, message->protocol, &fqcsid);
}

/* Writes the message's FQ-CSIDs, and what has to follow them. */
static int put_tail(struct writer *out, const struct csidreg_message *message)
{
	const size_t longest = message->protocol == CSIDREG_PMIP ? MAX_PMIP_SIZE : MAX_3GPP_SIZE;

	for (size_t i = 0; i < message->fqcsid_count; i++) {
		const int result = put_fqcsid(out, message, message->fqcsids[i]);

		if (result < 0)
			return result;
	}
	if (message->protocol == CSIDREG_PMIP)
		pmip_align(out, 8, 0);
	if (out->size > longest)
		return failf(E2BIG, "a message has at most %zu bytes, not %zu", longest, out->size);
	return 0;
}

static int finish(struct writer *out, const struct csidreg_message *message)
{
	int result = put_tail(out, message);

	if (result == 0)
		result = writer_result(out);
	if (result < 0)
		return result;
	if (message->protocol == CSIDREG_PMIP)
		store_be(out->bytes + 1, out->size / 8 - 1, 1);
	else
		store_be(out->bytes + 2, out->size - 4, 2);
	return result;
}

int csidreg_message_encode(const struct csidreg_message *message, void *buffer, size_t room)
{
	struct writer out = { buffer, room, 0 };
	int result = check_protocol(message->protocol);

	if (result == 0)
		result = codec_of(message->protocol)->write(&out, message);
	if (result < 0)
		return result;
	put_bytes(&out, message->extra.data, message->extra.size);
	return finish(&out, message);
}

int csidreg_message_append(enum csidreg_protocol protocol, void *buffer, size_t size, size_t room,
			   const struct csidreg_fqcsid *fqcsids, size_t count)
{
	struct csidreg_message message = { .protocol = (uint8_t)protocol,
					   .fqcsids = fqcsids,
					   .fqcsid_count = count };
	struct writer out = { buffer, room, size };
	struct frame frame;
	int result = check_protocol(protocol);

	if (result < 0)
		return result;
	if (!size || size > room)
		return failf(EINVAL, "a buffer of %zu bytes holds no message of %zu", room, size);
	result = codec_of(protocol)->read_header(buffer, size, &message, &frame);
	if (result < 0)
		return result;
	if (frame.size != size)
		return failf(EBADMSG, "the header gives the message a length of %zu bytes, not %zu",
			     frame.size, size);
	return finish(&out, &message);
}
