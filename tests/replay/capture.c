#include "replay/capture.h"

#include <netinet/in.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

struct format format;
uint32_t capture_seconds = 1700000000;
uint16_t capture_ip_id;

static FILE *file;

struct buffer {
	uint8_t bytes[8192];
	size_t size;
};

/* In network order. */
static void add(struct buffer *buffer, uint64_t value, size_t size)
{
	while (size--)
		buffer->bytes[buffer->size++] =
			size < sizeof value ? (uint8_t)(value >> 8 * size) : 0;
}

static void add_bytes(struct buffer *buffer, const uint8_t *bytes, size_t size)
{
	memcpy(buffer->bytes + buffer->size, bytes, size);
	buffer->size += size;
}

static void add_address(struct buffer *buffer, uint8_t host)
{
	add(buffer, format.ipv6 ? 0x20010db8 : 0xc00002, format.ipv6 ? 4 : 3);
	add(buffer, host, format.ipv6 ? 12 : 1);
}

/* The files are big-endian, which readers must take as well as their own order. */
static void put_words(const uint32_t *words, size_t count)
{
	for (size_t i = 0; i < count; i++)
		fwrite(&(uint32_t){ htonl(words[i]) }, sizeof *words, 1, file);
	fflush(file);
}

#define PUT(...)                                     \
	put_words((const uint32_t[]){ __VA_ARGS__ }, \
		  sizeof((uint32_t[]){ __VA_ARGS__ }) / sizeof(uint32_t))

void capture_begin(struct format initial)
{
	if (file)
		fclose(file);
	file = fopen(scratch_path("capture"), "wb");
	format = initial;
	if (format.pcapng) {
		PUT(0x0a0d0d0a, 28, 0x1a2b3c4d, 0x10000, UINT32_MAX, UINT32_MAX, 28);
		PUT(1, 20, format.link << 16, UINT16_MAX, 20);
	} else {
		PUT(0xa1b2c3d4, 0x20004, 0, 0, UINT16_MAX, format.link);
	}
}

void plain_capture(void)
{
	capture_begin((struct format){ ETHERNET });
}

static void put_frame(const struct buffer *frame)
{
	const uint32_t size = (uint32_t)frame->size;
	const uint32_t kept = format.snap_length ? MIN(size, format.snap_length) : size;
	const uint64_t us = capture_seconds * UINT64_C(1000000);
	const uint32_t padded = format.pcapng ? roundup(kept, 4) : kept;

	if (format.pcapng)
		PUT(6, 32 + padded, 0, (uint32_t)(us >> 32), (uint32_t)us, kept, size);
	else
		PUT(capture_seconds, 0, kept, size);
	fwrite(frame->bytes, 1, padded, file);
	if (format.pcapng)
		PUT(32 + padded);
	fflush(file);
}

static void add_link_header(struct buffer *frame)
{
	const uint16_t type = format.ipv6 ? 0x86dd : 0x0800;

	if (format.link == LOOPBACK) {
		add(frame, format.ipv6 ? 24 : 2, 4);
	} else if (format.link == COOKED_V2) {
		add(frame, type, 2);
		add(frame, 0, 18);
	} else if (format.link != RAW_IP) {
		add(frame, 0, format.link == COOKED ? 14 : 12);
		for (unsigned left = format.vlans; left; left--)
			add(frame, left > 1 ? 0x88a80064 : 0x81000064, 4);
		add(frame, type, 2);
	}
}

struct piece {
	uint8_t from, to, protocol;
	uint16_t id;
	size_t offset, size;
	bool more;
};

static void add_ipv4_header(struct buffer *frame, const struct piece *piece)
{
	add(frame, format.options ? 0x4600 : 0x4500, 2);
	add(frame, (format.options ? 24 : 20) + piece->size, 2);
	add(frame, piece->id, 2);
	add(frame, (piece->more ? 0x2000 : 0) | piece->offset / 8, 2);
	add(frame, 64, 1);
	add(frame, piece->protocol, 1);
	add(frame, 0, 2);
	add_address(frame, piece->from);
	add_address(frame, piece->to);
	if (format.options)
		add(frame, 0x01010100, 4);
}

static void add_ipv6_header(struct buffer *frame, const struct piece *piece)
{
	const bool fragment = format.fragment_size;
	const uint8_t next = fragment ? IPPROTO_FRAGMENT : piece->protocol;

	add(frame, 0x60000000, 4);
	add(frame, piece->size + 8 * (size_t)(fragment + format.options), 2);
	add(frame, format.options ? IPPROTO_HOPOPTS : next, 1);
	add(frame, 64, 1);
	add_address(frame, piece->from);
	add_address(frame, piece->to);
	if (format.options)
		add(frame, (uint64_t)next << 56, 8);
	if (fragment) {
		add(frame, piece->protocol << 24 | piece->offset | piece->more, 4);
		add(frame, piece->id, 4);
	}
}

void put_ip(uint8_t from, uint8_t to, uint8_t protocol, struct csidreg_bytes contents)
{
	const size_t step = format.fragment_size ? format.fragment_size : contents.size;
	const size_t count = howmany(contents.size, step);

	capture_ip_id++;
	for (size_t i = 0; i < count; i++) {
		const size_t offset = (format.backwards ? count - 1 - i : i) * step;
		const size_t left = contents.size - offset;
		const struct piece piece = { from,	    to,	    protocol,
					     capture_ip_id, offset, MIN(step, left),
					     step < left };
		struct buffer frame = { 0 };

		add_link_header(&frame);
		(format.ipv6 ? add_ipv6_header : add_ipv4_header)(&frame, &piece);
		add_bytes(&frame, contents.data + offset, piece.size);
		/* A frame check sequence. */
		if (format.link == ETHERNET)
			add(&frame, UINT32_MAX, 4);
		if (!format.lossy || i != 1)
			put_frame(&frame);
		if (format.doubled)
			put_frame(&frame);
	}
}

void put_udp(uint8_t from, uint8_t to, uint16_t source_port, uint16_t port,
	     struct csidreg_bytes payload)
{
	struct buffer udp = { 0 };

	add(&udp, source_port, 2);
	add(&udp, port, 2);
	add(&udp, 8 + payload.size, 2);
	add(&udp, 0, 2);
	add_bytes(&udp, payload.data, payload.size);
	put_ip(from, to, IPPROTO_UDP, (struct csidreg_bytes){ udp.bytes, udp.size });
}

void put_message(uint8_t from, uint8_t to, struct csidreg_message message, const char *fqcsids)
{
	static const uint16_t ports[] = { 0, CSIDREG_GTPV2_PORT, CSIDREG_PFCP_PORT,
					  CSIDREG_PMIP_PORT };

	put_udp(from, to, ports[message.protocol], ports[message.protocol],
		encode(message, fqcsids));
}

struct csidreg_endpoint tunnel(uint8_t host, enum interface interface, uint64_t id)
{
	return (struct csidreg_endpoint){ .id = id,
					  .ipv4 = { 192, 0, 2, host },
					  .ipv6 = { 0x20, 0x01, 0x0d, 0xb8, [15] = host },
					  .has_ipv4 = !format.ipv6,
					  .has_ipv6 = format.ipv6,
					  .interface_type = interface };
}

struct csidreg_bytes subscriber_ies(unsigned subscriber, unsigned bearer)
{
	char hex[64];

	snprintf(hex, sizeof hex, "01000800 00010100000000f%u 5d000500 49000100 %02x", subscriber,
		 bearer);
	return from_hex(hex);
}

void put_session(unsigned subscriber, const char *request_fqcsids, const char *response_fqcsids)
{
	put_message(2, 3,
		    (struct csidreg_message){ CSIDREG_GTPV2, 32, .sequence = subscriber,
					      .sender = tunnel(2, S5_SGW, subscriber),
					      .extra = subscriber_ies(subscriber, 5) },
		    request_fqcsids);
	put_message(3, 2,
		    (struct csidreg_message){ CSIDREG_GTPV2, 33, .sequence = subscriber,
					      .header_id = subscriber, .cause = 16,
					      .pgw = tunnel(3, S5_PGW, subscriber) },
		    response_fqcsids);
}

void put_failure(void)
{
	put_session(1, "sgw/192.0.2.2/1", "pgw/192.0.2.3/9");
	put_session(2, "sgw/192.0.2.2/2", "pgw/192.0.2.3/9");
	put_session(3, "sgw/192.0.2.2/1", "pgw/192.0.2.3/9");
	put_message(2, 3, (struct csidreg_message){ CSIDREG_GTPV2, 101, .sequence = 100 },
		    "sgw/192.0.2.2/1");
}

void need_program(const char *name)
{
	if (run_program(ARGV("sh", "-c", "command -v \"$0\"", name), NULL).status != 0)
		skip_test("a program of Wireshark's is not installed");
}

void assert_replay(const char *text)
{
	const struct run run = run_program(
		ARGV("csidctl", "replay", "--json", "--list", scratch_path("capture")), NULL);
	char wanted[512];

	snprintf(wanted, sizeof wanted, "%s", text);
	for (char *quote = wanted; (quote = strchr(quote, '\'')); quote++)
		*quote = '"';
	cr_assert_eq(run.status, 0, "%s", run.err);
	cr_assert_str_empty(run.err);
	cr_assert_not_null(strstr(run.out, wanted), "no %s in %s", wanted, run.out);
}

void assert_totals(unsigned messages, unsigned fqcsids, unsigned connections, unsigned deleted)
{
	char text[128];

	snprintf(text, sizeof text,
		 "{'messages': %u, 'fqcsids': %u, 'connections': %u, 'deleted': %u,", messages,
		 fqcsids, connections, deleted);
	assert_replay(text);
}

void assert_node(const char *node, unsigned connections, unsigned deleted)
{
	char text[128];

	snprintf(text, sizeof text, "{'node': '%s', 'connections': %u, 'deleted': %u,", node,
		 connections, deleted);
	assert_replay(text);
}
