#include "wire/ie.h"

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
