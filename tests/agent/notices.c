/* The set deletions that an agent sends. */
#include "stage.h"

#include <signal.h>
#include <unistd.h>

TestSuite(notices, .init = stage_begin, .fini = stage_end);

static size_t open_notices(enum csidreg_node_type role)
{
	struct csidreg *reg = open_registry(role, NULL);
	struct csidreg_cursor cursor = { 0 };
	struct csidreg_event event;
	size_t count = 0;

	while (csidreg_event_next(reg, &cursor, &event) > 0)
		count += event.notice != CSIDREG_NOTICE_NONE;
	csidreg_close(reg);
	return count;
}

static enum csidreg_disposition accept_notice(struct worker *worker, struct datagram request,
					      uint8_t from)
{
	return arrive(worker, BARE(response_to(decode(&request), CSIDREG_GTPV2_ACCEPTED)), from,
		      CSIDREG_NO_ID);
}

Test(notices, declare_a_predecessor_that_kept_no_sessions)
{
	struct worker *pgw = START(CSIDREG_PGW);
	const struct csidreg_key old = state_of(pgw).own;

	attach_at_pgw(pgw, 1, 7);
	stop_worker(pgw);
	pgw = START(CSIDREG_PGW);
	pass_ms(1);

	const struct datagram request = only_sent(pgw, SGW);

	cr_assert(carries(request, old));
	cr_assert_eq(ntohs(request.to.sin_port), CSIDREG_GTPV2_PORT);
	cr_assert_neq(state_of(pgw).own.csid, old.csid);
	cr_assert_eq(connection_state(CSIDREG_PGW, 1), CSIDREG_ABSENT);
	cr_assert_eq(pgw->reports[CSIDREG_REPORT_OWN_FAILURE], 1);
	cr_assert_eq(open_notices(CSIDREG_PGW), 1);
	cr_assert_eq(accept_notice(pgw, request, SGW), CSIDREG_HANDLED);
	cr_assert_eq(open_notices(CSIDREG_PGW), 0);
	pass_ms(60000);
	cr_assert_eq(pgw->sent_count, 0);
}

Test(notices, are_repeated_unchanged_and_then_given_up)
{
	struct worker *pgw =
		START(CSIDREG_PGW, .response_timeout_ms = 100, .attempts = 3, .gtpv2_port = 9123);

	attach_at_pgw(pgw, 1, 7);
	csidreg_agent_fail(pgw->agent, "the table was lost");
	pass_ms(99);

	const struct datagram first = only_sent(pgw, SGW);
	struct csidreg_message stray = response_to(decode(&first), CSIDREG_GTPV2_ACCEPTED);

	cr_assert_eq(ntohs(first.to.sin_port), 9123);
	accept_notice(pgw, first, OTHER_SGW);
	stray.sequence++;
	arrive(pgw, BARE(stray), SGW, CSIDREG_NO_ID);
	for (int repeat = 0; repeat < 2; repeat++) {
		pass_ms(100);
		cr_assert_arr_eq(only_sent(pgw, SGW).bytes, first.bytes, first.size);
	}
	cr_assert_eq(open_notices(CSIDREG_PGW), 1);
	pass_ms(1000);
	cr_assert_eq(pgw->sent_count, 0);
	cr_assert_eq(pgw->reports[CSIDREG_REPORT_NOTICE_UNANSWERED], 1);
	cr_assert_eq(state_of(pgw).retransmissions, 2);
	cr_assert_eq(open_notices(CSIDREG_PGW), 0);
}

Test(notices, pass_a_peers_failure_on_in_each_protocol)
{
	struct worker *sgw = START(CSIDREG_SGW);
	const struct csidreg_key set = fqcsid(CSIDREG_MME, MME, 7);

	attach_at_sgw(sgw, 1, 7, 3);
	add_user_plane(sgw, 1, 4);
	delete_set(sgw, MME, set);
	only_sent(sgw, MME);
	pass_ms(1);
	cr_assert_eq(sgw->sent_count, 2);
	cr_assert(carries(sgw->sent[0], set) && carries(sgw->sent[1], set));
	cr_assert_eq(accept_notice(sgw, sgw->sent[0], PGW), CSIDREG_HANDLED);
	cr_assert_eq(open_notices(CSIDREG_SGW), 1);
	cr_assert_eq(decode(&sgw->sent[1]).type, CSIDREG_PFCP_SET_DELETION_REQUEST);
	cr_assert_eq(accept_notice(sgw, sgw->sent[1], UPF), CSIDREG_HANDLED);
	cr_assert_eq(open_notices(CSIDREG_SGW), 0);
}

static void send_nothing(const struct csidreg_packet *packet, void *context)
{
	(void)packet, (void)context;
}

Test(notices, go_to_another_worker_if_their_sender_is_killed)
{
	struct worker *other = START(CSIDREG_SGW, .owner = "other");
	const struct csidreg_key set = fqcsid(CSIDREG_MME, MME, 7);

	attach_at_sgw(other, 1, 7, 3);
	cr_assert_eq(delete_set(other, MME, set), CSIDREG_HANDLED);
	only_sent(other, MME);

	const pid_t child = fork_child();

	if (child == 0) {
		static struct worker victim;
		struct csidreg_agent_options options =
			complete((struct csidreg_agent_options){ .role = CSIDREG_SGW }, &victim);

		options.send = send_nothing;
		csidreg_agent_open(&victim.agent, &options);
		csidreg_agent_run(victim.agent);
		if (state_of(&victim).requests_sent == 1)
			raise(SIGKILL);
		_exit(1);
	}
	cr_assert_eq(wait_child(child), 128 + SIGKILL);
	pass_ms(1);
	cr_assert(carries(only_sent(other, PGW), set));
}

Test(notices, are_sent_by_one_worker_only)
{
	struct worker *a = START(CSIDREG_SGW, .owner = "a"), *b = START(CSIDREG_SGW, .owner = "b");

	attach_at_sgw(a, 1, 7, 3);
	attach_at_sgw(b, 2, 7, 3);
	delete_set(b, MME, fqcsid(CSIDREG_MME, MME, 7));
	only_sent(b, MME);
	pass_ms(1000);
	cr_assert_eq(a->sent_count + b->sent_count, 1);
}

static uint32_t sequence_of_notice(struct worker *mme, uint32_t cores)
{
	struct csidreg_message request = gtp(CSIDREG_GTPV2_MODIFY_BEARER_REQUEST);

	attach_at_mme(mme, 1, SGW);
	request.sequence = cores;
	leave(mme, BARE(request), SGW, 1);
	csidreg_agent_fail(mme->agent, NULL);
	pass_ms(1);

	const struct datagram sent = only_sent(mme, SGW);

	accept_notice(mme, sent, SGW);
	return decode(&sent).sequence;
}

Test(notices, stay_millions_of_numbers_away_from_the_cores)
{
	struct worker *mme = START(CSIDREG_MME);

	for (uint32_t cores = 1; cores < 0x800000; cores += 0xfffff) {
		const uint32_t ours = sequence_of_notice(mme, cores);

		cr_assert_lt(ours, 0x800000);
		cr_assert_gt((ours - cores) % 0x800000, 3000000);
		cr_assert_gt((cores - ours) % 0x800000, 3000000);
	}
}

static uint32_t draw(enum csidreg_protocol protocol, void *context)
{
	(void)context;
	return 4000 + protocol;
}

Test(notices, draw_from_the_cores_numbers_if_it_offers_them)
{
	cr_assert_eq(sequence_of_notice(START(CSIDREG_MME, .next_sequence = draw), 1), 4001);
}

Test(notices, of_a_living_workers_csid_make_it_take_another)
{
	struct worker *pgw = START(CSIDREG_PGW);
	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);
	const struct csidreg_key old = state_of(pgw).own;

	attach_at_pgw(pgw, 1, 7);
	assert_result(csidreg_fail_csids(reg, &old, 1, NULL), 1);
	csidreg_close(reg);

	const struct datagram response = attach_at_pgw(pgw, 2, 7);

	cr_assert(carries(response, state_of(pgw).own) && !carries(response, old));
	pass_ms(100);
	cr_assert(carries(only_sent(pgw, SGW), old));
	cr_assert_eq(pgw->torn_down_count, 1);
	cr_assert_eq(pgw->torn_down[0].cause, CSIDREG_CAUSE_CSID_FAILURE);
}
