/* The integration that docs/integration.md opens with, in a small PGW on a loopback socket. */
#include "core.h"
#include "stage.h"

#include <poll.h>
#include <stdlib.h>

int gtp_socket;

static int sgw_socket;
static struct sockaddr_in pgw_address;
static uint64_t sessions_made, freed[4];
static size_t freed_count;

TestSuite(guide, .init = stage_begin, .fini = stage_end);

void session_free(uint64_t id)
{
	freed[freed_count++ % 4] = id;
}

/* It learns the id only here, after the request has passed the agent. */
void gtp_handle(const void *bytes, size_t size, const struct sockaddr *from)
{
	struct datagram request = { .size = size };

	memcpy(request.bytes, bytes, size);
	cr_assert_eq(decode(&request).type, CSIDREG_GTPV2_CREATE_SESSION_REQUEST);

	struct datagram response = BARE(response_to(decode(&request), CSIDREG_GTPV2_ACCEPTED));

	gtp_send(response.bytes, response.size, sizeof response.bytes, from, ++sessions_made);
}

static int bound_socket(struct sockaddr_in *address)
{
	const int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	socklen_t size = sizeof *address;

	*address = (struct sockaddr_in){ .sin_family = AF_INET,
					 .sin_addr.s_addr = htonl(INADDR_LOOPBACK) };
	cr_assert_eq(bind(fd, (struct sockaddr *)address, size), 0);
	cr_assert_eq(getsockname(fd, (struct sockaddr *)address, &size), 0);
	return fd;
}

static void await(int fd)
{
	cr_assert_eq(poll(&(struct pollfd){ fd, POLLIN, 0 }, 1, 30000), 1);
}

static struct datagram take(int fd)
{
	struct datagram datagram = { 0 };
	socklen_t size = sizeof datagram.to;

	await(fd);
	datagram.size = (size_t)recvfrom(fd, datagram.bytes, sizeof datagram.bytes, 0,
					 (struct sockaddr *)&datagram.to, &size);
	return datagram;
}

static struct datagram ask(struct datagram request)
{
	sendto(sgw_socket, request.bytes, request.size, 0, (struct sockaddr *)&pgw_address,
	       sizeof pgw_address);
	request = take(gtp_socket);
	gtp_receive(request.bytes, request.size, (struct sockaddr *)&request.to, CSIDREG_NO_ID);
	return take(sgw_socket);
}

Test(guide, gives_a_pgw_the_feature)
{
	struct sockaddr_in sgw_address;

	setenv("CSIDREG_REGISTRY", registry_path(), 1);
	gtp_socket = bound_socket(&pgw_address);
	sgw_socket = bound_socket(&sgw_address);

	const int fd = failover_start("pgw-1", (struct sockaddr *)&pgw_address);

	cr_assert_gt(fd, 2, "%s", csidreg_error());
	for (uint16_t csid = 1; csid <= 3; csid++)
		cr_assert_eq(fqcsid_count(ask(WITH(gtp(CSIDREG_GTPV2_CREATE_SESSION_REQUEST),
						   PGW_SETS(csid)))),
			     1);

	const struct datagram answer =
		ask(WITH(gtp(CSIDREG_GTPV2_DELETE_SET_REQUEST), fqcsid(CSIDREG_MME, MME, 2)));

	cr_assert_eq(decode(&answer).type, CSIDREG_GTPV2_DELETE_SET_RESPONSE);
	cr_assert_eq(decode(&answer).cause, CSIDREG_GTPV2_ACCEPTED);
	while (connection_state(CSIDREG_PGW, 2) != CSIDREG_ABSENT) {
		await(fd);
		failover_readable();
	}
	cr_assert_eq(freed_count, 1);
	cr_assert_eq(freed[0], 2);
}
