/* Runs the code of docs/lower-api.md, in a core that only writes down what it is asked to do. */
#include "failover.h"
#include "procedures/scene.h"

#include <arpa/inet.h>
#include <errno.h>
#include <poll.h>
#include <stdlib.h>

#define SGW_ADDRESS ((struct in_addr){ inet_addr("198.51.100.2") })

static struct {
	struct pollfd wake;
	uint64_t torn_down; /* a bit for each id */
	uint32_t sequence;
	struct csidreg_neighbour to;
	struct csidreg_message request;
	uint64_t notice;
} core;

void core_tear_down(uint64_t id)
{
	core.torn_down |= UINT64_C(1) << id;
}

uint32_t core_next_sequence(void *notice)
{
	(void)notice;
	return ++core.sequence;
}

int core_queue_request(const struct csidreg_request *request, void *notice)
{
	cr_assert_neq(*(uint64_t *)notice, 0);
	core.to = request->to;
	core.request =
		decode(request->to.protocol, to_hex(request->bytes.data, request->bytes.size), 1);
	return 0;
}

void core_send_queued(uint64_t notice)
{
	core.notice = notice;
}

static void run_event_loop(void)
{
	for (int turn = 0; poll(&core.wake, 1, 0) > 0; turn++) {
		cr_assert_lt(turn, 100);
		assert_result(failover_readable(), 0);
	}
}

static int hand_over(uint64_t id, struct csidreg_message message, const char *fqcsids)
{
	message = decode_bytes(CSIDREG_GTPV2, encode(message, fqcsids), 1);
	return failover_message(&message, SGW_ADDRESS, id, 0, &scene.outcome);
}

/* Returns the FQ-CSIDs of the Create Session Response. */
static const char *attach(uint64_t id, const char *fqcsids)
{
	uint8_t reply[128];
	int size = csidreg_message_encode(&CREATED, reply, sizeof reply);

	assert_result(hand_over(id, GTP(CREATE_SESSION_REQUEST, F_TEID(2, 6)), fqcsids), 0);
	size = failover_reply(&scene.outcome, reply, size, sizeof reply);
	cr_assert_gt(size, 0);

	const struct csidreg_message response = decode(CSIDREG_GTPV2, to_hex(reply, size), 1);

	return message_fqcsids_text(&response);
}

static void start_core(void)
{
	create_registry(1000);
	setenv("CSIDREG_REGISTRY", registry_path(), 1);
	core.wake.events = POLLIN;
	core.wake.fd = failover_start("worker-1", (struct in_addr){ inet_addr("192.0.2.3") });
	cr_assert_geq(core.wake.fd, 0, "%s", csidreg_error());
	run_event_loop();
}

TestSuite(guide, .init = start_core, .fini = fixture_end);

Test(guide, only_a_supporting_sgw_is_given_an_fqcsid)
{
	cr_assert_not_null(strstr(attach(1, SGW_1), "pgw/192.0.2.3/"));
	assert_text(attach(2, ""), "");
}

Test(guide, a_peers_failure_is_answered_and_its_sessions_are_torn_down)
{
	attach(1, MME_1 SGW_1);
	attach(2, MME_2 SGW_1);
	attach(3, MME_1 SGW_1);
	assert_result(hand_over(0, DELETE_SETS, MME_1), 0);
	cr_assert_eq(answer_of(CSIDREG_GTPV2).cause, CSIDREG_GTPV2_ACCEPTED);
	assert_result(failover_forget(3), 0);
	run_event_loop();
	cr_assert_eq(core.torn_down, 1 << 1 | 1 << 3);
	cr_assert_eq(core.notice, 0);
	assert_result(hand_over(1, MODIFY, SGW_1), -ENOENT);
}

Test(guide, an_own_failure_is_told_to_the_sgw_and_a_fresh_csid_is_used)
{
	const char *failed = attach(1, MME_1 SGW_1);
	const struct csidreg_key sgw = key_of(AT_SGW);

	assert_result(failover_sessions_lost(), 0);
	run_event_loop();
	assert_text(message_fqcsids_text(&core.request), failed);
	cr_assert_eq(core.request.sequence, 1);
	cr_assert_eq(csidreg_key_compare(&core.to.key, &sgw), 0);
	assert_result(failover_told(core.notice), 0);
	cr_assert_str_neq(attach(2, SGW_1), failed);
}

Test(guide, a_path_failure_tears_down_the_sessions_that_are_left)
{
	attach(1, "");
	attach(2, SGW_1);
	assert_result(failover_forget(2), 0);
	assert_result(failover_path_down(SGW_ADDRESS), 1);
	run_event_loop();
	cr_assert_eq(core.torn_down, 1 << 1);
}
