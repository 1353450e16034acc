/*
 * Writes a pcap of any length in which the number of live connections stays the same:
 *
 *   churn MESSAGES LIVE [MMES]
 *
 * Each connection goes over S11, S5 and Sxb, is modified, and detaches when its turn comes. Every
 * 1,000th has a CSID of its own at the MME, which fails. Standard error gets what a replay must
 * say.
 */
#include <csidreg/csidreg.h>
#include <inttypes.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FAILS_EVERY 1000
#define MESSAGES_PER_SECOND 20000
#define HEADERS_SIZE 28

enum host {
	SGW = 1,
	PGW,
	UPF,
	FIRST_MME,
};

static uint64_t messages;
static uint32_t mme_count = 1;

static uint32_t address_of(uint32_t host)
{
	return htonl(0xc6120000 + host); /* 198.18.0.0/15 is for benchmarks */
}

static struct csidreg_endpoint endpoint(uint32_t host, uint8_t interface, uint32_t id)
{
	struct csidreg_endpoint made = { .id = id, .has_ipv4 = true, .interface_type = interface };

	memcpy(made.ipv4, &(uint32_t){ address_of(host) }, sizeof made.ipv4);
	return made;
}

static struct csidreg_fqcsid fqcsid(enum csidreg_node_type type, uint32_t host, uint32_t csid)
{
	const struct csidreg_key key = csidreg_key_fqcsid(
		type, CSIDREG_ID_IPV4, &(uint32_t){ address_of(host) }, (uint16_t)csid);

	return csidreg_fqcsid_from_key(&key);
}

static void put(uint32_t from, uint32_t to, struct csidreg_message message)
{
	uint8_t payload[256];
	const int size = csidreg_message_encode(&message, payload, sizeof payload);
	const uint32_t total = HEADERS_SIZE + (uint32_t)size;
	const uint32_t port =
		message.protocol == CSIDREG_PFCP ? CSIDREG_PFCP_PORT : CSIDREG_GTPV2_PORT;
	const uint32_t headers[] = {
		1700000000 + (uint32_t)(messages / MESSAGES_PER_SECOND),
		(uint32_t)(messages % MESSAGES_PER_SECOND * 1000000 / MESSAGES_PER_SECOND),
		total,
		total,
		htonl(0x45000000 | total),
		htonl((uint32_t)messages << 16),
		htonl(0x40110000),
		address_of(from),
		address_of(to),
		htonl(port << 16 | port),
		htonl((total - 20) << 16),
	};

	if (size < 0 || fwrite(headers, sizeof headers, 1, stdout) != 1 ||
	    fwrite(payload, (size_t)size, 1, stdout) != 1) {
		fprintf(stderr, "churn: cannot write: %s\n",
			size < 0 ? csidreg_error() : "standard output");
		exit(1);
	}
	messages++;
}

/* Each kind of request has its own numbers, as a connection has at most one of a kind. */
static struct csidreg_message request(enum csidreg_protocol protocol, uint8_t type, uint32_t n)
{
	return (struct csidreg_message){ protocol, type, .sequence = n & 0x7fffff, .header_id = n };
}

static struct csidreg_message answer(enum csidreg_protocol protocol, uint8_t type, uint32_t n)
{
	struct csidreg_message message = request(protocol, type, n);

	message.cause = protocol == CSIDREG_PFCP ? CSIDREG_PFCP_ACCEPTED : CSIDREG_GTPV2_ACCEPTED;
	return message;
}

static void put_with(uint32_t from, uint32_t to, struct csidreg_message message,
		     struct csidreg_endpoint sender, const struct csidreg_fqcsid *fqcsids,
		     size_t count)
{
	message.sender = sender;
	message.fqcsids = fqcsids;
	message.fqcsid_count = count;
	put(from, to, message);
}

static struct csidreg_fqcsid mme_set(uint32_t n)
{
	return fqcsid(CSIDREG_MME, FIRST_MME + n % mme_count,
		      n % FAILS_EVERY ? n % 16 : 16 + n / FAILS_EVERY % 60000);
}

static void attach(uint32_t n)
{
	const uint32_t mme = FIRST_MME + n % mme_count;
	const struct csidreg_fqcsid sets[] = { mme_set(n), fqcsid(CSIDREG_SGW, SGW, n % 8),
					       fqcsid(CSIDREG_PGW, PGW, n % 4),
					       fqcsid(CSIDREG_UPF, UPF, 1) };
	/* An IMSI, and a Bearer Context with the bearer 5. */
	uint8_t ies[] = { 1, 0, 8, 0, 0, 1, 1, 0, 0, 0, 0, 0xf0, 93, 0, 5, 0, 73, 0, 1, 0, 5 };
	struct csidreg_message create = request(CSIDREG_GTPV2, 32, n);
	struct csidreg_message establish = request(CSIDREG_PFCP, 50, n);

	for (uint32_t digit = 0, rest = n; digit < 8; digit++, rest /= 10)
		ies[7 + digit / 2] |= (uint8_t)(rest % 10 << digit % 2 * 4);
	create.header_id = establish.header_id = 0;
	create.extra = (struct csidreg_bytes){ ies, sizeof ies };
	put_with(mme, SGW, create, endpoint(mme, 10, n), sets, 1);
	put_with(SGW, PGW, create, endpoint(SGW, 6, n), sets, 2);
	put_with(PGW, UPF, establish, endpoint(PGW, 0, n), sets, 3);
	put_with(UPF, PGW, answer(CSIDREG_PFCP, 51, n), endpoint(UPF, 0, n), sets + 3, 1);
	put_with(PGW, SGW, answer(CSIDREG_GTPV2, 33, n), endpoint(PGW, 7, n), sets + 2, 1);
	put_with(SGW, mme, answer(CSIDREG_GTPV2, 33, n), endpoint(SGW, 11, n), sets + 1, 2);
	put(mme, SGW, request(CSIDREG_GTPV2, 34, n));
	put(SGW, mme, answer(CSIDREG_GTPV2, 35, n));
}

static void detach(uint32_t n)
{
	const uint32_t mme = FIRST_MME + n % mme_count;
	struct csidreg_message delete = request(CSIDREG_GTPV2, 36, n);

	delete.marks = CSIDREG_MARK_OPERATION;
	put(mme, SGW, delete);
	put(SGW, PGW, request(CSIDREG_GTPV2, 36, n));
	put(PGW, UPF, request(CSIDREG_PFCP, 54, n));
	put(UPF, PGW, answer(CSIDREG_PFCP, 55, n));
	put(PGW, SGW, answer(CSIDREG_GTPV2, 37, n));
	put(SGW, mme, answer(CSIDREG_GTPV2, 37, n));
}

static void fail_set(uint32_t n)
{
	static const uint8_t node_id[] = { 0, 198, 18, 0, PGW };
	const struct csidreg_endpoint none = { 0 };
	const struct csidreg_fqcsid set = mme_set(n);
	struct csidreg_message gtp = request(CSIDREG_GTPV2, 101, n),
			       pfcp = request(CSIDREG_PFCP, 14, n);

	gtp.header_id = 0;
	pfcp.node_id = (struct csidreg_bytes){ node_id, sizeof node_id };
	put_with(FIRST_MME + n % mme_count, SGW, gtp, none, &set, 1);
	put_with(SGW, PGW, gtp, none, &set, 1);
	put_with(PGW, UPF, pfcp, none, &set, 1);
}

int main(int argc, char *argv[])
{
	const struct {
		uint32_t magic;
		uint16_t version[2];
		uint32_t unused[2], snap_length, link_type;
	} header = { 0xa1b2c3d4, { 2, 4 }, { 0 }, 65535, 101 };
	const uint64_t wanted = argc > 2 ? strtoull(argv[1], NULL, 10) : 0;
	const uint32_t live = argc > 2 ? (uint32_t)strtoul(argv[2], NULL, 10) : 0;
	uint32_t made = 0, deleted = 0;

	if (argc > 3)
		mme_count = (uint32_t)strtoul(argv[3], NULL, 10);
	if (!wanted || !live || !mme_count) {
		fputs("usage: churn MESSAGES LIVE [MMES]\n", stderr);
		return 2;
	}
	fwrite(&header, sizeof header, 1, stdout);
	while (messages < wanted) {
		attach(++made);
		if (made <= live)
			continue;
		deleted += (made - live) % FAILS_EVERY == 0;
		((made - live) % FAILS_EVERY ? detach : fail_set)(made - live);
	}
	fprintf(stderr,
		"\"connections\": %" PRIu32 ", \"deleted\": %" PRIu32
		", \"retransmissions\": 0, \"malformed\": 0, \"unmatched\": 0,\n",
		made < live ? made : live, deleted);
	return fflush(stdout) != 0;
}
