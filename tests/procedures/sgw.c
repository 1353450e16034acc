/* The SGW, which stands between two neighbours and passes failures on. */
#include "procedures/scene.h"
#include "support/process.h"

#include <signal.h>
#include <unistd.h>

#define FROM_NEW_MME(name) GTP(name, F_TEID(11, 10))

static void act_as_sgw(void)
{
	act_as(SGW_1);
}

TestSuite(sgw, .init = act_as_sgw, .fini = scene_end);

static void connect_through(uint64_t id, const char *mme, const char *of_mme, const char *pgw,
			    const char *of_pgw)
{
	turn_to(id, NULL);
	receive(mme, CREATE, of_mme);
	receive(pgw, CREATED, of_pgw);
}

static void attach(uint64_t id)
{
	connect_through(id, AT_MME, MME_1, AT_PGW, PGW_1);
}

Test(sgw, s1_s2_s14_gives_its_own_fqcsid_both_ways_and_passes_the_others_on)
{
	receive(AT_MME, CREATE, MME_1);
	assert_list(onward, MME_1 SGW_1);
	assert_list(reply, SGW_1);
	receive(AT_PGW, CREATED, PGW_1);
	assert_list(reply, SGW_1 PGW_1);
	assert_stored(MME_1 SGW_1 PGW_1 AT_MME AT_PGW);
}

Test(sgw, s3_each_side_shows_support_by_its_own_fqcsid)
{
	connect_through(1, AT_MME, MME_1, AT_PGW, "");
	assert_list(reply, SGW_1);
	assert_stored(MME_1 SGW_1 AT_MME AT_PGW);
	connect_through(2, AT_MME, "", AT_PGW, "");
	cr_assert(!scene.outcome.feature_on);
	assert_stored(AT_MME AT_PGW);
}

Test(sgw, s5_own_failure_goes_both_ways_to_those_that_support_it)
{
	attach(1);
	connect_through(2, AT_MME_2, "", AT_PGW, PGW_1);
	connect_through(3, AT_MME, MME_1, AT_PGW_2, "");
	fail_own(SGW_1);
	assert_owed(request(AT_MME, "gtpv2", SGW_1), request(AT_PGW, "gtpv2", SGW_1));
}

Test(sgw, s6_a_failure_of_the_mme_goes_on_to_the_supporting_pgws)
{
	attach(1);
	connect_through(2, AT_MME, MME_1, AT_PGW_2, "");
	turn_to(3, NULL);
	receive(AT_MME, CREATE, MME_1);
	receive("pgw@203.0.113.3", PBA, PGW_2);
	receive(AT_MME, DELETE_SETS, MME_1);
	assert_owed(request(AT_PGW, "gtpv2", MME_1),
		    request("pgw@203.0.113.3", "pmip", "any/192.0.2.1/1"));
	assert_result(release_all(), 3);
}

Test(sgw, s7_a_failure_of_the_pgw_goes_on_to_the_supporting_mmes)
{
	attach(1);
	connect_through(2, AT_MME_2, "", AT_PGW, PGW_1);
	receive(AT_PGW, DELETE_SETS, PGW_1);
	assert_owed(request(AT_MME, "gtpv2", PGW_1));
	assert_result(release_all(), 2);
}

Test(sgw, s7_a_revocation_goes_on_to_the_mme_as_the_pgws_failure)
{
	receive(AT_MME, CREATE, MME_1);
	receive(AT_PGW, PBA, PGW_1);
	receive(AT_PGW, BRI, PGW_1);
	assert_owed(request(AT_MME, "gtpv2", PGW_1));
}

Test(sgw, s8_g5_answers_before_anything_is_sent_on)
{
	struct csidreg_event notice;

	attach(1);
	receive(AT_MME, DELETE_SETS, MME_1);
	cr_assert_eq(answer_of(CSIDREG_GTPV2).cause, 16);
	assert_result(csidreg_notice_take(scene.reg, scene.outcome.notice, &notice), 1);
}

Test(sgw, s9_a_total_failure_of_the_mme_can_be_passed_on_as_its_fqcsids)
{
	const struct csidreg_key sets[] = { key_of(MME_1), key_of(MME_2) };
	const struct csidreg_delete_request deletion = { .size = sizeof deletion,
							 .keys = sets,
							 .count = 2,
							 .cause = CSIDREG_CAUSE_PATH_FAILURE,
							 .tell = CSIDREG_TYPE_BIT(CSIDREG_PGW) };

	attach(1);
	assert_result(csidreg_delete(scene.reg, &deletion, NULL), 0);
	assert_owed(request(AT_PGW, "gtpv2", MME_1 MME_2));
}

Test(sgw, s10_only_neighbours_of_the_matched_connections_are_told)
{
	attach(1);
	connect_through(2, AT_MME, MME_2, AT_PGW_2, PGW_2);
	receive(AT_MME, DELETE_SETS, "mme/192.0.2.1/99");
	assert_owed("");
	receive(AT_MME, DELETE_SETS, MME_1);
	assert_owed(request(AT_PGW, "gtpv2", MME_1));
}

Test(sgw, s10_neighbours_are_told_even_if_the_owner_releases_first)
{
	attach(1);
	receive(AT_MME, DELETE_SETS, MME_1);
	assert_result(release_all(), 1);
	assert_owed(request(AT_PGW, "gtpv2", MME_1));
}

static void delete_and_die(const struct csidreg_message *message, bool with_the_notice)
{
	const struct csidreg_options options = { .size = sizeof options,
						 .path = registry_path(),
						 .role = CSIDREG_SGW };
	struct csidreg_event notice;
	struct csidreg *reg;

	if (csidreg_open(&reg, &options) < 0 ||
	    csidreg_receive(reg, &scene.exchange, message, &scene.outcome) < 0 ||
	    (with_the_notice && csidreg_notice_take(reg, scene.outcome.notice, &notice) != 1))
		_exit(1);
	raise(SIGKILL);
}

Test(sgw, what_a_dead_process_owed_is_sent_by_another)
{
	for (int with_the_notice = 0; with_the_notice < 2; with_the_notice++) {
		const struct csidreg_message message =
			decode_bytes(CSIDREG_GTPV2, encode(DELETE_SETS, MME_1), 1);

		attach(1);
		scene.exchange.neighbour = key_of(AT_MME);

		const pid_t child = fork_child();

		if (child == 0)
			delete_and_die(&message, with_the_notice);
		assert_result(wait_child(child), 128 + SIGKILL);
		assert_result(release_all(), 1);
		assert_owed(request(AT_PGW, "gtpv2", MME_1));
	}
}

Test(sgw, s11_s12_s16_a_new_mme_with_support_is_made_known_to_the_pgw)
{
	attach(1);
	receive(AT_MME_2, FROM_NEW_MME(MODIFY_BEARER_REQUEST), MME_2);
	assert_list(reply, SGW_1 PGW_1);
	assert_list(onward, MME_2 SGW_1);
	cr_assert(scene.outcome.onward_due && scene.outcome.relocated);
	assert_stored(MME_2 SGW_1 PGW_1 AT_MME_2 AT_PGW);
}

Test(sgw, s11_s13_s17_a_new_mme_without_support_is_made_known_to_the_pgw)
{
	const struct csidreg_message messages[] = { FROM_NEW_MME(MODIFY_BEARER_REQUEST),
						    FROM_NEW_MME(MODIFY_ACCESS_BEARERS_REQUEST) };

	for (size_t i = 0; i < 2; i++) {
		attach(i);
		receive(AT_MME_2, messages[i], "");
		assert_list(reply, "");
		assert_list(onward, SGW_1);
		cr_assert(scene.outcome.onward_due);
		assert_stored(SGW_1 PGW_1 AT_MME_2 AT_PGW);
	}
}

Test(sgw, s15_s18_without_a_supporting_mme_only_the_pgw_gets_an_fqcsid)
{
	receive(AT_MME, CREATE, "");
	assert_list(reply, "");
	assert_list(onward, SGW_1);
	assert_stored(AT_MME);
	receive(AT_PGW, MODIFIED, PGW_1);
	assert_list(reply, "");
	assert_stored(SGW_1 PGW_1 AT_MME AT_PGW);
}

Test(sgw, s16_a_pgw_without_support_is_not_told_of_a_new_mme)
{
	connect_through(1, AT_MME, MME_1, AT_PGW, "");
	receive(AT_MME_2, FROM_NEW_MME(MODIFY_BEARER_REQUEST), MME_2);
	assert_list(reply, SGW_1);
	assert_list(onward, "");
	cr_assert(!scene.outcome.onward_due);
}

Test(sgw, s16_a_modification_that_changes_nothing_owes_the_pgw_nothing)
{
	attach(1);
	receive(AT_MME, MODIFY, "");
	assert_list(onward, "");
	receive(AT_MME, MODIFY, MME_1);
	cr_assert(!scene.outcome.onward_due);
}

Test(sgw, s19_received_fqcsids_replace_and_removal_takes_them_along)
{
	attach(1);
	receive(AT_MME, MODIFY, MME_2);
	receive(AT_PGW, GTP(UPDATE_SET_RESPONSE, .cause = 16), PGW_2);
	assert_stored(MME_2 SGW_1 PGW_2 AT_MME AT_PGW);
	receive(AT_PGW, GTP(UPDATE_BEARER_REQUEST, ), PGW_1);
	assert_list(onward, SGW_1 PGW_1);
	receive(AT_MME, GTP(DELETE_SESSION_REQUEST, ), "");
	assert_stored("absent");
	receive(AT_PGW, GTP(DELETE_SESSION_RESPONSE, .cause = 16), "");
}

Test(sgw, s20_s21_an_s4_sgsn_is_like_an_mme_without_support)
{
	attach(1);
	receive("any@198.51.100.11", GTP(MODIFY_BEARER_REQUEST, F_TEID(11, 17)), "");
	assert_list(onward, SGW_1);
	assert_stored(SGW_1 PGW_1 AT_MME_2 AT_PGW);
	fail_own(SGW_1);
	assert_owed(request(AT_PGW, "gtpv2", SGW_1));
}

Test(sgw, a_rejection_by_the_pgw_leaves_nothing)
{
	receive(AT_MME, CREATE, MME_1);
	receive(AT_PGW, GTP(CREATE_SESSION_RESPONSE, .cause = 73), "");
	assert_stored("absent");
}
