/* Builds the file "capture" in the test's directory. A host is 192.0.2.N or 2001:db8::N. */
#ifndef TEST_CAPTURE_H
#define TEST_CAPTURE_H

#include "csidctl/transcript.h"
#include "wire/packets.h"

#define GTP(...) ((struct csidreg_message){ CSIDREG_GTPV2, __VA_ARGS__ })
#define PFCP(...) ((struct csidreg_message){ CSIDREG_PFCP, __VA_ARGS__ })
#define PMIP(...) ((struct csidreg_message){ CSIDREG_PMIP, __VA_ARGS__ })
#define TEXT(text)                                        \
	{                                                 \
		(const uint8_t *)(text), sizeof(text) - 1 \
	}
#define NODE_ID .node_id = TEXT("\2\4node")
#define NAI(digit) .mobile_id = TEXT("00101000000000" #digit "@nai.test")

#define MME_SET "mme/192.0.2.1/5"
#define SGW_SET "sgw/192.0.2.2/1"
#define PGW_SET "pgw/192.0.2.3/9"

enum link_type {
	LOOPBACK = 0,
	ETHERNET = 1,
	RAW_IP = 101,
	COOKED = 113,
	COOKED_V2 = 276,
};

struct format {
	enum link_type link;
	unsigned vlans;
	bool pcapng, ipv6;
	bool options; /* IPv4 options, or an IPv6 extension header */
	size_t fragment_size; /* 0 for whole packets */
	bool backwards, lossy; /* fragments: the last first, the second missing */
	bool doubled; /* each frame twice */
	size_t snap_length;
};

/* It may be changed between packets, but for `link` and `pcapng`. */
extern struct format format;
extern uint32_t capture_seconds;
extern uint16_t capture_ip_id; /* of the latest packet */

void capture_begin(struct format initial);
void plain_capture(void); /* for a suite's .init */
void put_ip(uint8_t from, uint8_t to, uint8_t protocol, struct csidreg_bytes contents);
void put_udp(uint8_t from, uint8_t to, uint16_t source_port, uint16_t port,
	     struct csidreg_bytes payload);

/* Between the protocol's own ports. FQ-CSIDs are as for parse_fqcsids(). */
void put_message(uint8_t from, uint8_t to, struct csidreg_message message, const char *fqcsids);

/* Interface types of F-TEIDs. */
enum interface {
	S5_SGW = 6,
	S5_PGW = 7,
	S11_MME = 10,
	S11_SGW = 11,
	S2B_EPDG = 30,
	S2B_PGW = 32,
};

struct csidreg_endpoint tunnel(uint8_t host, enum interface interface, uint64_t id);

/* The IEs IMSI 00101000000000N and, for that default bearer, Bearer Context. */
struct csidreg_bytes subscriber_ies(unsigned subscriber, unsigned bearer);

/* Create Session between SGW 2 and PGW 3. Sequence and both TEIDs are the subscriber's number. */
void put_session(unsigned subscriber, const char *request_fqcsids, const char *response_fqcsids);

/* Three such sessions, and a set deletion that takes two: 7 messages with 7 FQ-CSIDs. */
void put_failure(void);

/* Skips the test without it. */
void need_program(const char *name);

/* Asserts a clean exit, and that the JSON has the text, in which ' stands for ". */
void assert_replay(const char *text);
void assert_totals(unsigned messages, unsigned fqcsids, unsigned connections, unsigned deleted);
void assert_node(const char *node, unsigned connections, unsigned deleted);

#endif
