/* csidnode as a client with another codec sees it: client.py, which uses scapy. */
#include "csidctl/transcript.h"
#include "csidnode/nodes.h"

#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

TestSuite(clients, .init = small_registry, .fini = fixture_end);

/* The PATH may lead to a Python other than the one that the distribution's scapy is for. */
static const char *python_with_scapy(void)
{
	const char *const *python = ARGV("/usr/bin/python3", "python3");

	while (*python && run_program(ARGV(*python, "-c", "import scapy"), NULL).status != 0)
		python++;
	if (!*python)
		skip_test("scapy is not installed");
	return *python;
}

/* The client binds to the node's network, with hosts from 100 up. */
static void run_client(const char *scenario, enum csidreg_node_type role, const char *option)
{
	const char *python = python_with_scapy();
	struct node node = node_at(role, 3);
	char own[CSIDREG_KEY_TEXT_SIZE];

	node_start(&node, ARGV("--workers=1", "--restart-counter=7", option));

	const struct worker worker = node_worker(&node, 1);
	const struct run run = run_program(ARGV(python, SOURCE_DIR "/tests/csidnode/client.py",
						scenario, BIN_DIR "/csidctl",
						csidreg_key_format(&worker.own, own, sizeof own)),
					   NULL);

	cr_assert_eq(run.status, 0, "%s%s", run.out, run.err);
	node_stop(&node);
}

Test(clients, an_sgw_gets_right_answers_from_the_pgw)
{
	run_client("pgw", CSIDREG_PGW, NULL);
}

Test(clients, an_mme_and_a_pgw_get_right_messages_from_the_sgw)
{
	run_client("sgw", CSIDREG_SGW, NULL);
}

Test(clients, a_control_plane_gets_right_answers_from_the_user_plane)
{
	run_client("upf", CSIDREG_UPF, NULL);
}

Test(clients, a_mag_gets_right_answers_from_a_pgw_with_strict_sender)
{
	run_client("lma", CSIDREG_PGW, "--strict-sender");
}

Test(clients, an_echo_over_ipv6_at_another_port_is_answered_and_captured)
{
	const struct sockaddr_in6 loopback = { AF_INET6, .sin6_addr = IN6ADDR_LOOPBACK_INIT };
	const int probe = socket(AF_INET6, SOCK_DGRAM, 0);
	struct node sgw = node_at(CSIDREG_SGW, 2);
	char offset[8];

	if (bind(probe, (const struct sockaddr *)&loopback, sizeof loopback) != 0)
		skip_test("there is no IPv6");
	close(probe);
	snprintf(offset, sizeof offset, "%d", 10000 + getpid() % 10000);
	setenv("OFFSET", offset, 1);
	snprintf(sgw.address, sizeof sgw.address, "::1");
	sgw.capture = scratch_path("capture");
	node_start(&sgw, ARGV("--port-offset", offset, "--restart-counter=7"));
	transcript("$ exec 3<>/dev/udp/::1/$((2123 + OFFSET)); "
		   "printf '\\x40\\1\\0\\4\\0\\0\\x2a\\0' >&3; head -c 13 <&3 | od -An -tx1\n"
		   " 40 02 00 09 00 00 2a 00 03 00 01 00 07\n"
		   "$ csidctl replay capture --port gtpv2=$((2123 + OFFSET)) | grep Messages\n"
		   "Messages      2 (0 retransmitted, 0 malformed, ...\n");
	node_stop(&sgw);
}
