/* A gateway's far ends hear of a new MME, also if the core has nothing to tell them. */
#include "agent/base/tunnels.h"
#include "stage.h"

#define NEW_SET fqcsid(CSIDREG_MME, OTHER_MME, 9)

TestSuite(updates, .init = stage_begin, .fini = stage_end);

static struct worker *sgw_after_mme_change(uint16_t user_plane_csid)
{
	struct worker *sgw = START(CSIDREG_SGW);
	struct csidreg_message request = gtp(CSIDREG_GTPV2_MODIFY_BEARER_REQUEST);

	attach_at_sgw(sgw, 1, 7, 3);
	add_user_plane(sgw, 1, user_plane_csid);
	pass_ms(1000);
	cr_assert_eq(sgw->sent_count, 0);
	request.sender = endpoint(OTHER_MME, 10, 1);
	arrive(sgw, WITH(request, NEW_SET), OTHER_MME, 1);
	leave(sgw, BARE(response_to(request, CSIDREG_GTPV2_ACCEPTED)), OTHER_MME, 1);
	return sgw;
}

Test(updates, go_to_the_pgw_and_the_user_plane)
{
	struct worker *sgw = sgw_after_mme_change(4);

	pass_ms(200);
	cr_assert_eq(sgw->sent_count, 2);
	for (size_t i = 0; i < 2; i++) {
		const struct csidreg_message request = decode(&sgw->sent[i]);
		const bool to_pgw = request.protocol == CSIDREG_GTPV2;

		cr_assert_eq(request.type, to_pgw ? 200 : 52);
		cr_assert_eq(request.header_id, FAR_TEID(1));
		cr_assert(carries(sgw->sent[i], NEW_SET));
		cr_assert_eq(arrive(sgw, BARE(response_to(request, to_pgw ? 16 : 1)),
				    to_pgw ? PGW : UPF, CSIDREG_NO_ID),
			     CSIDREG_HANDLED);
	}
	pass_ms(60000);
	cr_assert_eq(sgw->sent_count, 2);
}

Test(updates, are_left_out_where_the_cores_message_has_told_or_the_feature_is_lacking)
{
	struct worker *sgw = sgw_after_mme_change(0);
	struct csidreg_message onward = gtp(CSIDREG_GTPV2_MODIFY_BEARER_REQUEST);

	onward.header_id = FAR_TEID(1);
	cr_assert(carries(leave(sgw, BARE(onward), PGW, 1), NEW_SET));
	pass_ms(1000);
	cr_assert_eq(sgw->sent_count, 0);
}

Test(updates, find_each_tunnel_through_growth_and_removals)
{
	struct tunnels tunnels = { 0 };

	for (uint64_t id = 1; id <= 5000; id++) {
		tunnel_obtain(&tunnels, id, 0)->seid = 2 * id;
		if (id % 3 == 0)
			tunnel_remove(&tunnels, id / 3);
	}
	for (uint64_t id = 1; id <= 5000; id++) {
		const struct tunnel *tunnel = tunnel_find(&tunnels, id);

		if (id <= 5000 / 3 ? tunnel != NULL : !tunnel || tunnel->seid != 2 * id)
			cr_assert_fail("tunnel %d is wrong", (int)id);
	}
	cr_assert_eq(tunnels.count, 5000 - 5000 / 3);
	tunnels_free(&tunnels);
}

static struct csidreg_message tell_pgw(struct worker *sgw)
{
	struct csidreg_message onward = gtp(CSIDREG_GTPV2_MODIFY_BEARER_REQUEST);

	onward.header_id = FAR_TEID(1);
	leave(sgw, BARE(onward), PGW, 1);
	return onward;
}

Test(updates, are_repeated_when_an_older_request_may_have_arrived_last)
{
	struct worker *sgw = sgw_after_mme_change(0);
	const struct csidreg_message older = tell_pgw(sgw), newer = tell_pgw(sgw);

	arrive(sgw, BARE(response_to(newer, CSIDREG_GTPV2_ACCEPTED)), PGW, 1);
	arrive(sgw, BARE(response_to(older, CSIDREG_GTPV2_ACCEPTED)), PGW, 1);
	pass_ms(200);
	cr_assert(carries(only_sent(sgw, PGW), NEW_SET));
}

Test(updates, that_are_unconfirmed_leave_the_far_end_to_the_core)
{
	struct worker *sgw = sgw_after_mme_change(0);

	pass_ms(200);
	delete_set(sgw, OTHER_MME, NEW_SET);
	pass_ms(100);
	cr_assert_eq(sgw->torn_down_count, 1);
	cr_assert_eq(sgw->torn_down[0].unreached_types,
		     CSIDREG_TYPE_BIT(CSIDREG_PGW) | CSIDREG_TYPE_BIT(CSIDREG_UPF));
}
