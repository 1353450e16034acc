/*
 * One worker process of a PGW, to copy from. It accepts sessions over GTPv2-C, and tears down its
 * own whenever any worker deletes a set. Killed and started again, it goes on where it was.
 *
 *   cc -o worker worker.c $(pkg-config --cflags --libs csidreg)
 *   ./worker NUMBER ADDRESS PORT
 *
 * Left to your GTP stack: bearers, echo, and repeated requests.
 */
#include <arpa/inet.h>
#include <csidreg/csidreg.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define BATCH 256
#define S5_PGW_GTP_C 7 /* an F-TEID's interface type */
#define SESSIONS (UINT32_C(1) << 24) /* above that, a TEID has the worker's number */

static struct csidreg_agent *agent;
static struct sockaddr_in address = { .sin_family = AF_INET };
static int udp;
static uint32_t last_teid; /* a TEID is a connection's id */
static uint32_t peer_teids[SESSIONS]; /* the whole session table; 0 where there is none */
static uint64_t torn_down;

static void report(const char *what, uint64_t count)
{
	struct timespec now;

	timespec_get(&now, TIME_UTC);
	printf("%s %" PRIu64 " at %lld.%06ld\n", what, count, (long long)now.tv_sec,
	       now.tv_nsec / 1000);
	fflush(stdout);
}

static void transmit(const struct csidreg_packet *packet, void *context)
{
	(void)context;
	sendto(udp, packet->bytes, packet->size, 0, packet->to, packet->to_size);
}

static int tear_down(const struct csidreg_teardown *teardown, void *context)
{
	(void)context;
	printf("teardown 0x%" PRIx64 "\n", teardown->id);
	peer_teids[teardown->id % SESSIONS] = 0;
	torn_down++;
	return 0;
}

/* A core with a store of its own needs none of this: the registry is this one's store. */
static void resume(const char *name)
{
	const struct csidreg_filter mine = { .size = sizeof mine, .owner = name };
	struct csidreg *reg = csidreg_agent_registry(agent);
	struct csidreg_listing *listing = NULL;
	struct csidreg_connection connection;
	uint64_t total = 0;

	if (reg)
		csidreg_list_open(reg, &mine, &listing);
	for (; listing && csidreg_list_next(listing, &connection, 1) > 0; total++) {
		memcpy(&peer_teids[connection.id % SESSIONS], connection.data, sizeof *peer_teids);
		last_teid = connection.id > last_teid ? (uint32_t)connection.id : last_teid;
	}
	csidreg_list_close(listing);
	report("resumed", total);
}

/* The TEID of the request's session, a new one if it creates one; 0 if there is none. */
static uint32_t session_of(const struct csidreg_message *request)
{
	const uint32_t first = last_teid / SESSIONS * SESSIONS, teid = (uint32_t)request->header_id;

	if (request->type != CSIDREG_GTPV2_CREATE_SESSION_REQUEST)
		return teid - first < SESSIONS && peer_teids[teid % SESSIONS] ? teid : 0;
	for (uint32_t tries = 0; tries < SESSIONS && request->sender.id; tries++) {
		last_teid = first + (last_teid + 1) % SESSIONS;
		if (!peer_teids[last_teid % SESSIONS])
			return last_teid;
	}
	return 0;
}

static void respond(const struct csidreg_message *request, uint32_t teid,
		    const struct sockaddr_in *peer)
{
	const bool creates = request->type == CSIDREG_GTPV2_CREATE_SESSION_REQUEST;
	struct csidreg_message response = {
		.protocol = CSIDREG_GTPV2,
		.type = (uint8_t)(request->type + 1),
		.sequence = request->sequence,
		.header_id = teid ? peer_teids[teid % SESSIONS] : 0,
		.cause = teid ? CSIDREG_GTPV2_ACCEPTED : CSIDREG_GTPV2_CONTEXT_NOT_FOUND,
		.sender = { .id = teid,
			    .interface_type = S5_PGW_GTP_C,
			    .has_ipv4 = creates && teid },
	};
	uint8_t bytes[64 + CSIDREG_AGENT_ROOM];

	memcpy(response.sender.ipv4, &address.sin_addr, sizeof response.sender.ipv4);

	const int encoded = csidreg_message_encode(&response, bytes, sizeof bytes);

	if (encoded < 0)
		errx(EXIT_FAILURE, "%s", csidreg_error());

	const size_t size = csidreg_agent_outgoing(agent, bytes, (size_t)encoded, sizeof bytes,
						   (const struct sockaddr *)peer, teid);

	sendto(udp, bytes, size, 0, (const struct sockaddr *)peer, sizeof *peer);
}

static void serve(const uint8_t *bytes, size_t size, const struct sockaddr_in *peer)
{
	struct csidreg_datagram datagram = { CSIDREG_GTPV2, bytes, size, { 0 } };
	struct csidreg_message request;

	csidreg_message_next(&datagram, &request);

	const bool readable = !request.defect || request.defect >= CSIDREG_DEFECT_IE_SHORT;
	const uint32_t teid = readable ? session_of(&request) : 0;
	const uint32_t peer_teid = (uint32_t)request.sender.id ?: peer_teids[teid % SESSIONS];
	const struct csidreg_detail detail = { .size = sizeof detail,
					       .data = &peer_teid,
					       .data_size = sizeof peer_teid,
					       .peer_teid = peer_teid };

	if (csidreg_agent_incoming_with(agent, bytes, size, (const struct sockaddr *)peer, teid,
					&detail) == CSIDREG_HANDLED ||
	    !readable)
		return;
	if (request.type != CSIDREG_GTPV2_CREATE_SESSION_REQUEST &&
	    request.type != CSIDREG_GTPV2_MODIFY_BEARER_REQUEST &&
	    request.type != CSIDREG_GTPV2_DELETE_SESSION_REQUEST)
		return;
	if (teid)
		peer_teids[teid % SESSIONS] = peer_teid;
	respond(&request, teid, peer);
	if (teid && request.type == CSIDREG_GTPV2_DELETE_SESSION_REQUEST)
		peer_teids[teid % SESSIONS] = 0;
}

static void serve_some(void)
{
	static uint8_t bytes[UINT16_MAX];

	for (int i = 0; i < BATCH; i++) {
		struct sockaddr_in peer = { 0 };
		socklen_t length = sizeof peer;
		const ssize_t size = recvfrom(udp, bytes, sizeof bytes, MSG_DONTWAIT,
					      (struct sockaddr *)&peer, &length);

		if (size < 0)
			return;
		serve(bytes, (size_t)size, &peer);
	}
}

static void run_agent(void)
{
	csidreg_agent_run(agent);
	fflush(stdout);
	if (torn_down && csidreg_agent_deadline(agent) == CSIDREG_NEVER) {
		report("released", torn_down);
		torn_down = 0;
	}
}

/* The name outlives the process, and so do the CSID and the connections that it holds. */
static int open_agent(const char *name)
{
	const struct csidreg_agent_options options = {
		.size = sizeof options,
		.role = CSIDREG_PGW,
		.flags = CSIDREG_AGENT_KEEPS_SESSIONS,
		.owner = name,
		.address = (const struct sockaddr *)&address,
		.send = transmit,
		.tear_down = tear_down,
		.teardown_rate = UINT32_MAX, /* freeing a session costs nothing here */
	};
	const int result = csidreg_agent_open(&agent, &options);
	const int fd = result < 0 ? result : csidreg_agent_fd(agent);

	if (fd < 0)
		errx(EXIT_FAILURE, "%s", csidreg_error());
	return fd;
}

int main(int argc, char *argv[])
{
	socklen_t length = sizeof address;
	uint64_t number, port;
	char name[CSIDREG_OWNER_SIZE];

	if (argc != 4 || csidreg_id_parse(argv[1], &number) < 0 || number < 1 || number > 255 ||
	    inet_pton(AF_INET, argv[2], &address.sin_addr) != 1 ||
	    csidreg_id_parse(argv[3], &port) < 0 || port > UINT16_MAX)
		errx(2, "give a number from 1 to 255, an IPv4 address and a port (0 for any)");
	address.sin_port = htons((uint16_t)port);
	last_teid = (uint32_t)number * SESSIONS;
	snprintf(name, sizeof name, "pgw-worker-%" PRIu64, number);

	/* With standard output closed, the socket would take its place. */
	while ((udp = open("/dev/null", O_RDWR)) >= 0 && udp <= STDERR_FILENO)
		continue;
	close(udp);
	udp = socket(AF_INET, SOCK_DGRAM, 0);
	if (udp < 0 || bind(udp, (struct sockaddr *)&address, length) < 0 ||
	    getsockname(udp, (struct sockaddr *)&address, &length) < 0)
		err(EXIT_FAILURE, "cannot listen on %s port %s", argv[2], argv[3]);

	struct pollfd events[] = { { udp, POLLIN, 0 }, { open_agent(name), POLLIN, 0 } };

	resume(name);
	report("port", ntohs(address.sin_port));
	while (poll(events, 2, -1) >= 0 || errno == EINTR) {
		if (events[0].revents)
			serve_some();
		if (events[1].revents)
			run_agent();
	}
	err(EXIT_FAILURE, "cannot poll");
}
