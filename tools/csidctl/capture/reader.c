#include "capture/reader.h"

#include "memory.h"
#include "output/format.h"

#include <string.h>
#include <sys/param.h>

#define MAX_KEPT \
	262144 /* of a frame or a block's body: any IP packet fits, with all its wrappings */
#define MAX_RECORD (128U << 20) /* Wireshark's limit, for USB and D-Bus */
#define MAX_INTERFACES 65536

#define PCAP_MICROSECONDS 0xa1b2c3d4
#define PCAP_NANOSECONDS 0xa1b23c4d
#define PCAP_EXTENDED 0xa1b2cd34 /* by some embedded systems: 8 more bytes in each record */
#define PCAP_HEADER_SIZE 24
#define PCAP_RECORD_SIZE 16

#define BYTE_ORDER_MAGIC 0x1a2b3c4d
#define BLOCK_FRAMING 12 /* the type, and the length before and after the body */
#define OPTION_RESOLUTION 9
#define OPTION_TIME_OFFSET 14

enum block_type {
	INTERFACE = 1,
	OBSOLETE_PACKET = 2,
	SIMPLE_PACKET = 3,
	ENHANCED_PACKET = 6,
	JOURNAL_ENTRY = 9,
	CUSTOM = 0xbad,
	CUSTOM_NOT_TO_COPY = 0x40000bad,
	SECTION = 0x0a0d0d0a,
};

struct interface {
	uint16_t link_type;
	uint32_t snap_length;
	uint8_t resolution; /* a negative power of 10, or with the top bit of 2 */
	uint64_t offset_seconds;
};

struct reader {
	FILE *stream;
	enum {
		UNKNOWN,
		PCAP,
		PCAPNG
	} format;
	bool is_big_endian;
	size_t record_size; /* pcap */
	struct interface *interfaces; /* of this section; pcap has one */
	size_t interface_count;
	struct frame frame;
	const char *complaint;
	uint8_t buffer[MAX_KEPT];
};

struct reader *reader_new(FILE *stream)
{
	struct reader *reader = allocate(sizeof *reader);

	reader->stream = stream;
	return reader;
}

void reader_free(struct reader *reader)
{
	free(reader->interfaces);
	free(reader);
}

const char *reader_complaint(const struct reader *reader)
{
	return reader->complaint;
}

static enum reading damaged(struct reader *reader, const char *complaint)
{
	reader->complaint = complaint;
	return READ_DAMAGED;
}

static uint64_t number_at(const struct reader *reader, const uint8_t *bytes, size_t size)
{
	uint64_t value = 0;

	for (size_t i = 0; i < size; i++)
		value = value << 8 | bytes[reader->is_big_endian ? i : size - 1 - i];
	return value;
}

static uint32_t word_at(const struct reader *reader, const uint8_t *bytes)
{
	return (uint32_t)number_at(reader, bytes, sizeof(uint32_t));
}

static bool take(const struct reader *reader, uint8_t *bytes, size_t size)
{
	return fread(bytes, 1, size, reader->stream) == size;
}

/* Into the buffer as far as that goes. */
static bool take_body(struct reader *reader, size_t size)
{
	uint8_t surplus[4096];

	if (!take(reader, reader->buffer, MIN(size, MAX_KEPT)))
		return false;
	for (size_t at = MAX_KEPT; at < size; at += sizeof surplus)
		if (!take(reader, surplus, MIN(size - at, sizeof surplus)))
			return false;
	return true;
}

static void add_interface(struct reader *reader, struct interface interface)
{
	reader->interfaces =
		make_room(reader->interfaces, reader->interface_count, sizeof interface);
	reader->interfaces[reader->interface_count++] = interface;
}

static uint64_t time_of(const struct interface *interface, uint64_t ticks)
{
	const unsigned exponent = interface->resolution & 0x7f;
	uint64_t ns = ticks;

	if (interface->resolution & 0x80) {
		/* 34 bits of a second are finer than nanoseconds, and their product fits. */
		const unsigned bits = MIN(exponent, 34);

		ticks = exponent - bits < 64 ? ticks >> (exponent - bits) : 0;
		ns = (ticks >> bits) * NS_PER_SECOND +
		     ((ticks & ((UINT64_C(1) << bits) - 1)) * NS_PER_SECOND >> bits);
	} else {
		for (unsigned i = exponent; i != 9; i = i < 9 ? i + 1 : i - 1)
			ns = i < 9 ? ns * 10 : ns / 10;
	}
	return ns + interface->offset_seconds * NS_PER_SECOND;
}

static void set_frame(struct reader *reader, const struct interface *interface, size_t offset,
		      size_t captured, size_t original)
{
	reader->frame.link_type = interface->link_type;
	reader->frame.is_cut = captured < original;
	reader->frame.bytes =
		(struct csidreg_bytes){ reader->buffer + offset, MIN(captured, MAX_KEPT - offset) };
}

/* Whether the word is a pcap's first. It tells the byte order, which is then kept. */
static bool starts_pcap(struct reader *reader, const uint8_t *word)
{
	for (int turn = 0; turn < 2; turn++) {
		const uint32_t magic = word_at(reader, word);

		if (magic == PCAP_MICROSECONDS || magic == PCAP_NANOSECONDS ||
		    magic == PCAP_EXTENDED)
			return true;
		reader->is_big_endian = !reader->is_big_endian;
	}
	return false;
}

static enum reading read_pcap_header(struct reader *reader, uint8_t *header)
{
	const uint32_t magic = word_at(reader, header);

	reader->format = PCAP;
	if (!take(reader, header + 4, PCAP_HEADER_SIZE - 4))
		return READ_CUT_OFF;
	if (number_at(reader, header + 4, 2) != 2)
		return damaged(reader, "the pcap's version is not 2");
	reader->record_size = PCAP_RECORD_SIZE + (magic == PCAP_EXTENDED ? 8 : 0);
	reader->interface_count = 0;
	add_interface(reader,
		      (struct interface){ .link_type = (uint16_t)word_at(reader, header + 20),
					  .snap_length = word_at(reader, header + 16),
					  .resolution = magic == PCAP_NANOSECONDS ? 9 : 6 });
	return READ_ON;
}

static enum reading read_pcap_record(struct reader *reader, uint8_t *header)
{
	const struct interface *interface = reader->interfaces;

	if (!take(reader, header + 4, reader->record_size - 4))
		return READ_CUT_OFF;

	const uint32_t captured = word_at(reader, header + 8);

	if (captured > MAX(MAX_KEPT, MIN(interface->snap_length, MAX_RECORD)))
		return damaged(reader, "a frame's length is impossible");
	if (!take_body(reader, captured))
		return READ_CUT_OFF;
	set_frame(reader, interface, 0, captured, word_at(reader, header + 12));
	reader->frame.time_ns = word_at(reader, header) * NS_PER_SECOND +
				time_of(interface, word_at(reader, header + 4));
	return READ_ON;
}

static enum reading read_interface(struct reader *reader, size_t size)
{
	const uint8_t *body = reader->buffer;

	if (size < 8)
		return damaged(reader, "an interface's block is too short");
	if (reader->interface_count == MAX_INTERFACES)
		return damaged(reader, "a section has more than 65,536 interfaces");

	struct interface interface = { .link_type = (uint16_t)number_at(reader, body, 2),
				       .snap_length = word_at(reader, body + 4),
				       .resolution = 6 };

	for (size_t at = 8, end = MIN(size, MAX_KEPT); at + 4 <= end;) {
		const uint64_t code = number_at(reader, body + at, 2);
		const size_t length = number_at(reader, body + at + 2, 2);

		if (!code || at + 4 + length > end)
			break;
		if (code == OPTION_RESOLUTION && length == 1)
			interface.resolution = body[at + 4];
		if (code == OPTION_TIME_OFFSET && length == 8)
			interface.offset_seconds = number_at(reader, body + at + 4, length);
		at += 4 + 4 * howmany(length, 4);
	}
	add_interface(reader, interface);
	return READ_ON;
}

/* A simple packet has no time, and keeps that of the frame before it. */
static enum reading read_packet(struct reader *reader, enum block_type type, size_t size)
{
	const uint8_t *body = reader->buffer;
	const size_t header_size = type == SIMPLE_PACKET ? 4 : 20;
	const size_t index = type == SIMPLE_PACKET
				     ? 0
				     : number_at(reader, body, type == OBSOLETE_PACKET ? 2 : 4);

	if (size < header_size)
		return damaged(reader, "a frame's block is too short");
	if (index >= reader->interface_count)
		return damaged(reader, "a frame names an interface that its section lacks");

	const struct interface *interface = &reader->interfaces[index];
	const size_t original = word_at(reader, body + header_size - 4);
	size_t captured = interface->snap_length ? MIN(original, interface->snap_length) : original;

	if (type != SIMPLE_PACKET) {
		captured = word_at(reader, body + 12);
		reader->frame.time_ns =
			time_of(interface, (uint64_t)word_at(reader, body + 4) << 32 |
						   word_at(reader, body + 8));
	}
	if (captured > size - header_size)
		return damaged(reader, "a frame is longer than its block");
	set_frame(reader, interface, header_size, captured, original);
	return READ_ON;
}

static enum reading start_section(struct reader *reader, uint8_t *magic)
{
	if (!take(reader, magic, 4))
		return READ_CUT_OFF;
	reader->is_big_endian = magic[0] == BYTE_ORDER_MAGIC >> 24;
	reader->format = PCAPNG;
	reader->interface_count = 0;
	if (word_at(reader, magic) != BYTE_ORDER_MAGIC)
		return damaged(reader, "a section has no byte order");
	return READ_ON;
}

static enum reading read_block(struct reader *reader, uint8_t *header)
{
	const uint32_t type = word_at(reader, header);
	const size_t framing = BLOCK_FRAMING + (type == SECTION ? 4 : 0);
	enum reading reading = take(reader, header + 4, 4) ? READ_ON : READ_CUT_OFF;

	if (reading == READ_ON && type == SECTION)
		reading = start_section(reader, header + 8);
	if (reading != READ_ON)
		return reading;

	const uint32_t length = word_at(reader, header + 4);

	if (length < framing || length % 4 || length > 2 * MAX_RECORD)
		return damaged(reader, "a block's length is impossible");
	if (!take_body(reader, length - framing) || !take(reader, header + 8, 4))
		return READ_CUT_OFF;
	if (word_at(reader, header + 8) != length)
		return damaged(reader, "a block's two lengths differ");
	if (type == SECTION && (length == framing || number_at(reader, reader->buffer, 2) != 1))
		return damaged(reader, "a section's version is not 1");
	if (type == INTERFACE)
		return read_interface(reader, length - framing);
	if (type == ENHANCED_PACKET || type == SIMPLE_PACKET || type == OBSOLETE_PACKET)
		return read_packet(reader, type, length - framing);
	/* Wireshark gives these a frame's number too. */
	reader->frame.number +=
		type == JOURNAL_ENTRY || type == CUSTOM || type == CUSTOM_NOT_TO_COPY;
	return READ_ON;
}

static enum reading foreign(struct reader *reader, const uint8_t *start, size_t size)
{
	if (!size)
		reader->complaint = "it is empty";
	else if (size == 4 && memcmp(start, "PK\3\4", 4) == 0)
		reader->complaint = "it is a zip archive; unpack it first";
	else
		reader->complaint = "editcap converts other captures, and text2pcap hex dumps";
	return READ_FOREIGN;
}

/* A file may begin again at any record, as after "cat" or "zcat" of several. */
static enum reading read_record(struct reader *reader)
{
	uint8_t header[PCAP_HEADER_SIZE];
	const size_t size = fread(header, 1, 4, reader->stream);

	if (size == 4 && starts_pcap(reader, header))
		return read_pcap_header(reader, header);
	if (size == 4 && (reader->format == PCAPNG || word_at(reader, header) == SECTION))
		return read_block(reader, header);
	if (reader->format == UNKNOWN)
		return foreign(reader, header, size);
	if (size < 4)
		return size ? READ_CUT_OFF : READ_END;
	return read_pcap_record(reader, header);
}

enum reading reader_next(struct reader *reader, struct frame *frame)
{
	enum reading reading = READ_ON;

	for (reader->frame.bytes.data = NULL; !reader->frame.bytes.data && reading == READ_ON;)
		reading = read_record(reader);
	if (reading == READ_ON) {
		reader->frame.number++;
		*frame = reader->frame;
	}
	return reading;
}
