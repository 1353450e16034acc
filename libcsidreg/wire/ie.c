#include "wire/ie.h"

#include "error.h"

size_t ie_read(enum csidreg_protocol protocol, const uint8_t *bytes, size_t size, struct ie *ie)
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

void ie_begin(struct writer *out, enum csidreg_protocol protocol, uint16_t type, uint8_t instance,
	      size_t length)
{
	put_be(out, type, protocol == CSIDREG_PFCP ? 2 : 1);
	put_be(out, length, protocol == CSIDREG_PMIP ? 1 : 2);
	if (protocol == CSIDREG_GTPV2)
		put_be(out, instance, 1);
}

void ie_put_integer(struct writer *out, enum csidreg_protocol protocol, uint16_t type,
		    uint64_t value, size_t width)
{
	ie_begin(out, protocol, type, 0, width);
	put_be(out, value, width);
}

int writer_result(const struct writer *out)
{
	if (out->size > out->room)
		return failf(ENOBUFS, "%zu bytes are needed, and there is room for %zu", out->size,
			     out->room);
	return (int)out->size;
}

int check_protocol(enum csidreg_protocol protocol)
{
	if (protocol < CSIDREG_GTPV2 || protocol > CSIDREG_PMIP)
		return failf(EINVAL, "%u is no protocol", protocol);
	return 0;
}
