/*
 * One worker process of a PGW, to copy from. It accepts sessions over GTPv2-C, and tears down its
 * own whenever any worker deletes a set. Killed and started again, it goes on where it was.
 *
 *   cc -o worker worker.c $(pkg-config --cflags --libs csidreg)
 *   ./worker NUMBER ADDRESS PORT
 *
 * Left to your GTP stack: bearers, echo, and repeated requests. A node that reports failures of its
 * own also takes notices: see <csidreg/procedures.h>.
 */
#include <arpa/inet.h>
#include <csidreg/csidreg.h>
#include <err.h>
#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define BATCH 256
#define S5_PGW_GTP_C 7 /* an F-TEID's interface type */
#define NO_RESOURCES 73 /* a GTPv2 cause */

static struct csidreg *reg;
static struct csidreg_key own; /* this worker's FQ-CSID */
static uint32_t last_teid; /* a TEID is a connection's id, and its top byte the worker's number */

/* On -ESTALE too it is right to exit: started again, the worker opens the new registry. */
static int must(int result)
{
	if (result < 0)
		errx(EXIT_FAILURE, "%s", csidreg_error());
	return result;
}

static void report(const char *what, uint64_t count)
{
	struct timespec now;

	timespec_get(&now, TIME_UTC);
	printf("%s %" PRIu64 " at %lld.%06ld\n", what, count, (long long)now.tv_sec,
	       now.tv_nsec / 1000);
	fflush(stdout);
}

/* The name outlives the process, and so do the CSID and the connections that it holds. */
static void resume(const char *name, struct in_addr address)
{
	static struct csidreg_connection batch[BATCH];
	const struct csidreg_options options = { .size = sizeof options,
						 .role = CSIDREG_PGW,
						 .owner = name };
	const struct csidreg_filter mine = { .size = sizeof mine, .owner = name };
	struct csidreg_listing *listing;
	uint64_t total = 0;
	int count;

	must(csidreg_open(&reg, &options));
	own = csidreg_key_fqcsid(CSIDREG_PGW, CSIDREG_ID_IPV4, &address, 0);
	if (must(csidreg_csid_list(reg, NULL, &own, 1)) == 0)
		must(csidreg_csid_allocate(reg, NULL, &own));

	must(csidreg_list_open(reg, &mine, &listing));
	while ((count = must(csidreg_list_next(listing, batch, BATCH))) > 0)
		for (int i = 0; i < count; i++, total++) /* rebuild your state from batch[i] */
			last_teid = batch[i].id > last_teid ? (uint32_t)batch[i].id : last_teid;
	csidreg_list_close(listing);
	report("resumed", total);
}

/* One batch a call, so that requests are served in between. The descriptor stays readable. */
static void release_some(void)
{
	static struct csidreg_connection batch[BATCH];
	static struct csidreg_cursor cursor;
	static uint64_t total;
	const int count = must(csidreg_pending(reg, &cursor, batch, BATCH));

	/* Tear down first: if we die before releasing, we get the same connections again. */
	for (int i = 0; i < count; i++)
		printf("teardown 0x%" PRIx64 "\n", batch[i].id);
	fflush(stdout);
	total += (uint64_t)must(csidreg_release(reg, batch, (size_t)count));
	if (count == 0 && total > 0) {
		report("released", total);
		total = 0;
	}
}

static uint32_t free_teid(void)
{
	struct csidreg_connection taken;

	do
		last_teid = (last_teid & 0xff000000) | ((last_teid + 1) & 0x00ffffff);
	while (csidreg_lookup(reg, last_teid, &taken) == 0);
	return last_teid;
}

/* Applies a request, and leaves in `outcome` the bytes to answer it with, if any. */
static void apply(const struct csidreg_message *request, struct in_addr source,
		  struct csidreg_outcome *outcome)
{
	const bool creates = request->type == CSIDREG_GTPV2_CREATE_SESSION_REQUEST;
	struct csidreg_connection known;
	uint64_t peer_teid = request->sender.id; /* all the data that we keep in a connection */

	if (!peer_teid && csidreg_lookup(reg, request->header_id, &known) == 0)
		memcpy(&peer_teid, known.data, sizeof peer_teid);

	const struct csidreg_exchange exchange = {
		.size = sizeof exchange,
		.neighbour = csidreg_key_neighbour(CSIDREG_SGW, CSIDREG_ID_IPV4, &source),
		.id = creates ? free_teid() : request->header_id,
		.own = &own,
		.data = &peer_teid,
		.data_size = sizeof peer_teid,
		.peer_teid = peer_teid,
	};
	const int result = csidreg_receive(reg, &exchange, request, outcome);

	if (result == -ENOENT || result == -EBUSY)
		outcome->cause = CSIDREG_GTPV2_CONTEXT_NOT_FOUND;
	else if (result == -ENOSPC || result == -ENFILE)
		outcome->cause = NO_RESOURCES;
	else if (must(result) == 0 &&
		 (outcome->verdict == CSIDREG_DROP || outcome->verdict == CSIDREG_PASS))
		return;
	/* A set deletion comes with its whole answer. Other answers are the application's. */
	if (outcome->answer_size || request->response ||
	    request->type == CSIDREG_GTPV2_ECHO_REQUEST)
		return;

	struct csidreg_message response = {
		.protocol = CSIDREG_GTPV2,
		.type = (uint8_t)(request->type + 1),
		.sequence = request->sequence,
		.header_id = peer_teid,
		.cause = outcome->cause,
		.sender = { .id = exchange.id,
			    .interface_type = S5_PGW_GTP_C,
			    .has_ipv4 = creates && outcome->cause == CSIDREG_GTPV2_ACCEPTED },
		.fqcsids = outcome->reply.items,
		.fqcsid_count = outcome->reply.count,
	};

	memcpy(response.sender.ipv4, own.node_id, sizeof response.sender.ipv4);
	outcome->answer_size = (size_t)must(
		csidreg_message_encode(&response, outcome->answer, sizeof outcome->answer));
}

/* False if no datagram was waiting. */
static bool serve_one(int udp)
{
	static uint8_t bytes[UINT16_MAX];
	struct sockaddr_in peer = { 0 };
	socklen_t length = sizeof peer;
	const ssize_t size =
		recvfrom(udp, bytes, sizeof bytes, MSG_DONTWAIT, (struct sockaddr *)&peer, &length);
	struct csidreg_datagram datagram = { CSIDREG_GTPV2, bytes, (size_t)size, { 0 } };
	struct csidreg_message message;

	/* A malformed message is applied too: that gives the rejection. */
	while (size > 0 && csidreg_message_next(&datagram, &message) != 0) {
		struct csidreg_outcome outcome = { 0 };

		apply(&message, peer.sin_addr, &outcome);
		if (outcome.answer_size)
			sendto(udp, outcome.answer, outcome.answer_size, 0,
			       (struct sockaddr *)&peer, length);
	}
	return size >= 0;
}

int main(int argc, char *argv[])
{
	struct sockaddr_in address = { .sin_family = AF_INET };
	socklen_t length = sizeof address;
	uint64_t number, port;
	char name[CSIDREG_OWNER_SIZE];

	if (argc != 4 || csidreg_id_parse(argv[1], &number) < 0 || number < 1 || number > 255 ||
	    inet_pton(AF_INET, argv[2], &address.sin_addr) != 1 ||
	    csidreg_id_parse(argv[3], &port) < 0 || port > UINT16_MAX)
		errx(2, "give a number from 1 to 255, an IPv4 address and a port (0 for any)");
	address.sin_port = htons((uint16_t)port);
	last_teid = (uint32_t)number << 24;
	snprintf(name, sizeof name, "pgw-worker-%" PRIu64, number);
	resume(name, address.sin_addr);

	const int udp = socket(AF_INET, SOCK_DGRAM, 0);

	if (udp < 0 || bind(udp, (struct sockaddr *)&address, length) < 0 ||
	    getsockname(udp, (struct sockaddr *)&address, &length) < 0)
		err(EXIT_FAILURE, "cannot listen on %s port %s", argv[2], argv[3]);
	report("port", ntohs(address.sin_port));

	struct pollfd events[] = { { udp, POLLIN, 0 }, { must(csidreg_fd(reg)), POLLIN, 0 } };

	while (poll(events, 2, -1) >= 0 || errno == EINTR) {
		for (int i = 0; i < BATCH && serve_one(udp); i++)
			continue;
		if (events[1].revents)
			release_some();
	}
	err(EXIT_FAILURE, "cannot poll");
}
