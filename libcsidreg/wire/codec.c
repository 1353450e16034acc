#include "wire/codec.h"

bool note_defect(struct csidreg_message *message, enum csidreg_defect defect, const struct ie *ie)
{
	if (message->defect != CSIDREG_DEFECT_NONE && message->defect <= defect)
		return false;
	message->defect = (uint8_t)defect;
	message->defective_ie = ie ? ie->type : 0;
	message->defective_instance = ie ? ie->instance : 0;
	return true;
}

bool note_ie_error(struct csidreg_message *message, int result, const struct ie *ie)
{
	const enum csidreg_defect defect =
		result == -EMSGSIZE ? CSIDREG_DEFECT_IE_SHORT : CSIDREG_DEFECT_IE_INCORRECT;

	return result < 0 && note_defect(message, defect, ie);
}

int read_3gpp_header(const uint8_t *bytes, size_t size, size_t id_size,
		     struct csidreg_message *message, struct frame *frame)
{
	frame->header_size = 8 + id_size;
	if (size < frame->header_size)
		return fail_defect(
			message, CSIDREG_DEFECT_HEADER,
			"the message is cut off after %zu bytes, within its header of %zu", size,
			frame->header_size);
	message->type = bytes[1];
	frame->size = 4 + (size_t)load_be16(bytes + 2);
	/* Constant widths make single loads. */
	message->header_id = id_size == 4 ? load_be(bytes + 4, 4)
			     : id_size	  ? load_be(bytes + 4, 8)
					  : 0;
	message->sequence = (uint32_t)load_be(bytes + 4 + id_size, 3);
	return 0;
}

void write_3gpp_header(struct writer *out, uint8_t flags, size_t id_size,
		       const struct csidreg_message *message)
{
	put_be(out, flags, 1);
	put_be(out, message->type, 1);
	put_be(out, 0, 2);
	put_be(out, message->header_id, id_size);
	put_be(out, message->sequence, 3);
	put_be(out, 0, 1);
}

size_t endpoint_size(const struct csidreg_endpoint *endpoint, size_t id_size)
{
	return 1 + id_size + (endpoint->has_ipv4 ? sizeof endpoint->ipv4 : 0) +
	       (endpoint->has_ipv6 ? sizeof endpoint->ipv6 : 0);
}

void read_endpoint(const struct ie *ie, size_t id_size, struct csidreg_endpoint flagged,
		   struct csidreg_endpoint *endpoint)
{
	if (ie->length < endpoint_size(&flagged, id_size))
		return;

	const uint8_t *address = ie->value + 1 + id_size;

	*endpoint = flagged;
	endpoint->id = load_be(ie->value + 1, id_size);
	if (endpoint->has_ipv4) {
		memcpy(endpoint->ipv4, address, sizeof endpoint->ipv4);
		address += sizeof endpoint->ipv4;
	}
	if (endpoint->has_ipv6)
		memcpy(endpoint->ipv6, address, sizeof endpoint->ipv6);
}

void write_endpoint(struct writer *out, size_t id_size, const struct csidreg_endpoint *endpoint)
{
	put_be(out, endpoint->id, id_size);
	if (endpoint->has_ipv4)
		put_bytes(out, endpoint->ipv4, sizeof endpoint->ipv4);
	if (endpoint->has_ipv6)
		put_bytes(out, endpoint->ipv6, sizeof endpoint->ipv6);
}
