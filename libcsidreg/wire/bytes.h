/* Big-endian integers, and a writer that cannot overrun its buffer. */
#ifndef CSIDREG_WIRE_BYTES_H
#define CSIDREG_WIRE_BYTES_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

static inline uint64_t load_be(const uint8_t *bytes, size_t width)
{
	uint64_t value = 0;

#pragma GCC unroll 8
	for (size_t i = 0; i < width; i++)
		value = value << 8 | bytes[i];
	return value;
}

static inline uint16_t load_be16(const uint8_t *bytes)
{
	return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

static inline void store_be(uint8_t *bytes, uint64_t value, size_t width)
{
	for (size_t i = width; i-- > 0; value >>= 8)
		bytes[i] = (uint8_t)value;
}

/* `size` goes on counting past `room`, so one test at the end finds any overflow. */
struct writer {
	uint8_t *bytes;
	size_t room;
	size_t size;
};

static inline void put_bytes(struct writer *out, const void *bytes, size_t size)
{
	if (size && out->size <= out->room && size <= out->room - out->size)
		memcpy(out->bytes + out->size, bytes, size);
	out->size += size;
}

static inline void put_be(struct writer *out, uint64_t value, size_t width)
{
	uint8_t bytes[sizeof value];

	store_be(bytes, value, width);
	put_bytes(out, bytes, width);
}

#endif
