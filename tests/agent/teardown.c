/* Which connections the core is told to free, why, and how fast. */
#include "stage.h"

#define BIT CSIDREG_TYPE_BIT

TestSuite(teardown, .init = stage_begin, .fini = stage_end);

Test(teardown, reaches_the_members_at_every_worker_of_the_node)
{
	struct worker *workers[] = { START(CSIDREG_PGW, .owner = "a"),
				     START(CSIDREG_PGW, .owner = "b") };
	const struct csidreg_key set = fqcsid(CSIDREG_MME, MME, 7);

	for (uint64_t id = 1; id <= 8; id++)
		attach_at_pgw(workers[id % 2], id, id <= 2 ? 7 : 8);
	pass_ms(1000);
	cr_assert_eq(csidreg_agent_deadline(workers[1]->agent), CSIDREG_NEVER);
	cr_assert_eq(delete_set(workers[0], SGW, set), CSIDREG_HANDLED);

	const struct datagram answer = only_sent(workers[0], SGW);

	cr_assert_eq(decode(&answer).cause, CSIDREG_GTPV2_ACCEPTED);
	pass_ms(100);
	for (uint64_t id = 1; id <= 2; id++) {
		const struct csidreg_teardown *teardown = workers[id % 2]->torn_down;
		const struct csidreg_key sgw = neighbour(CSIDREG_SGW, SGW);

		cr_assert_eq(workers[id % 2]->torn_down_count, 1);
		cr_assert_eq(teardown->id, id);
		cr_assert_eq(teardown->cause, CSIDREG_CAUSE_PEER_FAILURE);
		cr_assert_eq(csidreg_key_compare(&teardown->set, &set), 0);
		cr_assert_eq(csidreg_key_compare(&teardown->sender, &sgw), 0);
		cr_assert_eq(teardown->unreached_count, 0);
		cr_assert_eq(connection_state(CSIDREG_PGW, id), CSIDREG_ABSENT);
	}
}

Test(teardown, keeps_its_pace)
{
	struct worker *pgw = START(CSIDREG_PGW, .teardown_rate = 1000);

	for (uint64_t id = 1; id <= 1000; id++)
		attach_at_pgw(pgw, id, 7);
	pass_ms(60000);
	delete_set(pgw, SGW, fqcsid(CSIDREG_MME, MME, 7));
	pass_ms(500);
	cr_assert(pgw->torn_down_count >= 490 && pgw->torn_down_count <= 520, "%zu",
		  pgw->torn_down_count);
	pass_ms(510);
	cr_assert_eq(pgw->torn_down_count, 1000);
	cr_assert_eq(csidreg_agent_deadline(pgw->agent), CSIDREG_NEVER);
}

Test(teardown, does_a_bounded_slice_in_a_run)
{
	struct worker *pgw = START(CSIDREG_PGW, .teardown_rate = UINT32_MAX);

	for (uint64_t id = 1; id <= 1000; id++)
		attach_at_pgw(pgw, id, 7);
	delete_set(pgw, SGW, fqcsid(CSIDREG_MME, MME, 7));
	csidreg_agent_run(pgw->agent);
	cr_assert_leq(pgw->torn_down_count, 128);
	pass_ms(0);
	cr_assert_eq(pgw->torn_down_count, 1000);
}

static uint32_t unreached_types(const struct worker *worker, uint64_t id)
{
	for (size_t i = 0; i < worker->torn_down_count; i++)
		if (worker->torn_down[i].id == id)
			return worker->torn_down[i].unreached_types;
	return UINT32_MAX;
}

Test(teardown, names_the_neighbours_without_the_feature)
{
	struct worker *sgw = START(CSIDREG_SGW);

	attach_at_sgw(sgw, 1, 7, 3);
	add_user_plane(sgw, 1, 4);
	attach_at_sgw(sgw, 2, 7, 3);
	add_user_plane(sgw, 2, 0);
	attach_at_sgw(sgw, 3, 7, 0);
	delete_set(sgw, MME, fqcsid(CSIDREG_MME, MME, 7));
	pass_ms(100);
	cr_assert_eq(unreached_types(sgw, 1), 0);
	cr_assert_eq(unreached_types(sgw, 2), BIT(CSIDREG_UPF));
	cr_assert_eq(unreached_types(sgw, 3), BIT(CSIDREG_PGW));
}

Test(teardown, names_all_other_neighbours_after_a_restart)
{
	struct worker *sgw = START(CSIDREG_SGW);
	struct csidreg_message echo = gtp(CSIDREG_GTPV2_ECHO_REQUEST);

	attach_at_sgw(sgw, 1, 7, 3);
	add_user_plane(sgw, 1, 4);
	echo.has_recovery = true;
	for (echo.recovery = 1; echo.recovery <= 2; echo.recovery++)
		cr_assert_eq(arrive(sgw, BARE(echo), MME, CSIDREG_NO_ID), CSIDREG_YOURS);
	pass_ms(100);
	cr_assert_eq(unreached_types(sgw, 1), BIT(CSIDREG_PGW) | BIT(CSIDREG_UPF));
	cr_assert_eq(sgw->torn_down[0].cause, CSIDREG_CAUSE_PEER_RESTART);
	cr_assert_eq(sgw->reports[CSIDREG_REPORT_PEER_RESTART], 1);
}

Test(teardown, names_the_second_node_under_isr)
{
	struct worker *sgw = START(CSIDREG_SGW);
	struct csidreg_message request = gtp(CSIDREG_GTPV2_MODIFY_BEARER_REQUEST);

	attach_at_sgw(sgw, 1, 7, 3);
	request.sender = endpoint(OTHER_MME, 17, 1);
	request.marks = CSIDREG_MARK_ISR;
	arrive(sgw, BARE(request), OTHER_MME, 1);
	leave(sgw, BARE(response_to(request, CSIDREG_GTPV2_ACCEPTED)), OTHER_MME, 1);
	csidreg_agent_path_failed(sgw->agent, address_of(PGW));
	pass_ms(100);
	cr_assert_eq(sgw->torn_down[0].unreached_count, 2);
}

static int not_now(struct worker *worker, const struct csidreg_teardown *teardown)
{
	(void)worker, (void)teardown;
	return 1;
}

Test(teardown, waits_for_a_busy_core_and_spares_an_id_that_is_used_again)
{
	struct worker *pgw = START(CSIDREG_PGW);

	for (uint64_t id = 1; id <= 3; id++)
		attach_at_pgw(pgw, id, 7);
	pgw->on_teardown = not_now;
	delete_set(pgw, SGW, fqcsid(CSIDREG_MME, MME, 7));
	pass_ms(1000);
	cr_assert_eq(connection_state(CSIDREG_PGW, 1), CSIDREG_PENDING);
	cr_assert(carries(attach_at_pgw(pgw, 1, 8), state_of(pgw).own));
	csidreg_agent_forget(pgw->agent, 2);
	pgw->on_teardown = NULL;
	pass_ms(100);
	cr_assert_eq(pgw->torn_down_count, 1);
	cr_assert_eq(pgw->torn_down[0].id, 3);
	cr_assert_eq(connection_state(CSIDREG_PGW, 1), CSIDREG_LIVE);
}

Test(teardown, spares_an_id_under_which_an_mme_or_smf_starts_a_new_session)
{
	struct worker *mme = START(CSIDREG_MME), *smf = START(CSIDREG_PGW);

	attach_at_mme(mme, 1, SGW);
	add_user_plane(smf, 1, 4);
	csidreg_agent_path_failed(mme->agent, address_of(SGW));
	csidreg_agent_path_failed(smf->agent, address_of(UPF));
	cr_assert(carries(attach_at_mme(mme, 1, OTHER_SGW), state_of(mme).own));
	add_user_plane(smf, 1, 5);
	pass_ms(100);
	cr_assert_eq(mme->torn_down_count + smf->torn_down_count, 0);
	cr_assert(is_in_set(CSIDREG_PGW, 1, fqcsid(CSIDREG_UPF, UPF, 5)));
}

Test(teardown, tells_of_a_restart_whose_first_request_takes_an_old_id)
{
	struct worker *pgw = START(CSIDREG_PGW, .flags = CSIDREG_AGENT_TELL_LOST);

	for (uint32_t life = 1; life <= 2; life++) {
		struct csidreg_message request = create_session(SGW, 1);

		request.has_recovery = true;
		request.recovery = life;
		arrive(pgw, WITH(request, PGW_SETS(7)), SGW, 1);
		add_user_plane(pgw, 1, 4);
	}
	pass_ms(100);
	cr_assert_eq(pgw->reports[CSIDREG_REPORT_PEER_RESTART], 1);
	cr_assert_eq(pgw->torn_down_count, 1);
	cr_assert(pgw->torn_down[0].lost && unreached_types(pgw, 1) == BIT(CSIDREG_UPF));
	cr_assert_eq(connection_state(CSIDREG_PGW, 1), CSIDREG_LIVE);
}

static int release_at_user_plane(struct worker *worker, const struct csidreg_teardown *teardown)
{
	struct sockaddr_storage address;

	cr_assert_eq(teardown->unreached_count, 1);
	cr_assert_eq(csidreg_neighbour_address(teardown->unreached, &address),
		     sizeof(struct sockaddr_in));
	cr_assert_eq(ntohs(((struct sockaddr_in *)&address)->sin_port), CSIDREG_PFCP_PORT);
	leave(worker, BARE(pfcp(CSIDREG_PFCP_DELETION_REQUEST)), UPF, teardown->id);
	csidreg_agent_forget(worker->agent, teardown->id);
	return 0;
}

Test(teardown, may_call_the_agent)
{
	struct worker *pgw = START(CSIDREG_PGW);

	for (uint64_t id = 1; id <= 100; id++) {
		attach_at_pgw(pgw, id, 7);
		add_user_plane(pgw, id, 0);
	}
	pgw->on_teardown = release_at_user_plane;
	delete_set(pgw, SGW, fqcsid(CSIDREG_MME, MME, 7));
	pass_ms(100);
	cr_assert_eq(pgw->torn_down_count, 100);
	cr_assert_eq(pgw->reports[CSIDREG_REPORT_TROUBLE], 0, "%s", pgw->trouble);
}

Test(teardown, goes_on_in_a_successor_that_keeps_sessions)
{
	struct worker *pgw = START(CSIDREG_PGW);
	const struct csidreg_key own = state_of(pgw).own;

	attach_at_pgw(pgw, 1, 7);
	attach_at_pgw(pgw, 2, 8);
	delete_set(pgw, SGW, fqcsid(CSIDREG_MME, MME, 7));
	stop_worker(pgw);
	pgw = START(CSIDREG_PGW, .flags = CSIDREG_AGENT_KEEPS_SESSIONS);
	pass_ms(100);
	cr_assert_eq(state_of(pgw).own.csid, own.csid);
	cr_assert_eq(pgw->torn_down_count, 1);
	cr_assert_eq(pgw->torn_down[0].cause, CSIDREG_CAUSE_PEER_FAILURE);
	cr_assert_eq(connection_state(CSIDREG_PGW, 2), CSIDREG_LIVE);
	cr_assert_eq(pgw->sent_count, 0);
}

Test(teardown, gets_a_predecessors_sessions_only_if_asked_and_if_a_neighbour_is_unreached)
{
	for (uint32_t asked = 0; asked <= 1; asked++) {
		struct worker *sgw = START(CSIDREG_SGW);

		attach_at_sgw(sgw, 1, 7, 3);
		attach_at_sgw(sgw, 2, 0, 3);
		stop_worker(sgw);
		sgw = START(CSIDREG_SGW, .flags = asked ? CSIDREG_AGENT_TELL_LOST : 0);
		pass_ms(100);
		cr_assert_eq(sgw->torn_down_count, asked);
		cr_assert(!asked ||
			  (sgw->torn_down[0].lost && unreached_types(sgw, 2) == BIT(CSIDREG_MME)));
		stop_worker(sgw);
	}
}
