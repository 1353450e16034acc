/* What the example worker does beyond the run of tools/quickstart. */
#include "csidctl/transcript.h"

#include <arpa/inet.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PEER_TEID 77

static int udp;

TestSuite(worker, .init = small_registry, .fini = fixture_end);

static uint16_t announced_port(void)
{
	char *log = read_file(scratch_path("log"), NULL);
	const char *line = strstr(log, "port ");
	const uint16_t port = line ? (uint16_t)strtoul(line + strlen("port "), NULL, 10) : 0;

	free(log);
	return port;
}

static pid_t start_worker(void)
{
	const struct timeval patience = { .tv_sec = 30 };
	struct sockaddr_in address = { .sin_family = AF_INET,
				       .sin_addr.s_addr = htonl(INADDR_LOOPBACK) };

	write_file(scratch_path("log"), "", 0);

	const pid_t pid = spawn(ARGV("../example/worker", "1", "127.0.0.1", "0"), NULL,
				scratch_path("log"), NULL);

	assert_eventually(announced_port());
	address.sin_port = htons(announced_port());
	udp = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	setsockopt(udp, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
	cr_assert_eq(connect(udp, (struct sockaddr *)&address, sizeof address), 0);
	return pid;
}

static struct csidreg_message ask(enum csidreg_message_type type, uint64_t teid)
{
	static uint8_t bytes[512];
	const bool creates = type == CSIDREG_GTPV2_CREATE_SESSION_REQUEST;
	const struct csidreg_key key = fqcsid(CSIDREG_SGW, 2, 5);
	const struct csidreg_fqcsid sgw = csidreg_fqcsid_from_key(&key);
	struct csidreg_message message = {
		.protocol = CSIDREG_GTPV2,
		.type = (uint8_t)type,
		.header_id = teid,
		.sender = { PEER_TEID, { 127, 0, 0, 1 }, .has_ipv4 = creates, .interface_type = 6 },
		.fqcsids = &sgw,
		.fqcsid_count = type != CSIDREG_GTPV2_DELETE_SESSION_REQUEST,
	};
	ssize_t size = csidreg_message_encode(&message, bytes, sizeof bytes);

	cr_assert_gt(size, 0, "%s", csidreg_error());
	cr_assert_eq(send(udp, bytes, (size_t)size, 0), size);
	size = recv(udp, bytes, sizeof bytes, 0);
	cr_assert_gt(size, 0);

	struct csidreg_datagram datagram = { CSIDREG_GTPV2, bytes, (size_t)size, { 0 } };

	assert_result(csidreg_message_next(&datagram, &message), 1);
	cr_assert_eq(message.type, type + 1);
	return message;
}

Test(worker, serves_a_session_across_its_restart)
{
	const pid_t pid = start_worker();
	const uint64_t teid = ask(CSIDREG_GTPV2_CREATE_SESSION_REQUEST, 0).sender.id;

	end_child(pid, SIGKILL);
	close(udp);
	start_worker();
	cr_assert_eq(send(udp, "\x48", 1, 0), 1);
	cr_assert_neq(ask(CSIDREG_GTPV2_CREATE_SESSION_REQUEST, 0).sender.id, teid);
	transcript("$ csidctl sets 'pgw/127.0.0.1/*' --json\n"
		   "[\n{...\"connections\": 2}\n]\n");
	cr_assert_eq(ask(CSIDREG_GTPV2_MODIFY_BEARER_REQUEST, teid).header_id, PEER_TEID);
	cr_assert_eq(ask(CSIDREG_GTPV2_DELETE_SESSION_REQUEST, teid).cause, CSIDREG_GTPV2_ACCEPTED);
	cr_assert_eq(ask(CSIDREG_GTPV2_DELETE_SESSION_REQUEST, teid).cause,
		     CSIDREG_GTPV2_CONTEXT_NOT_FOUND);
}
