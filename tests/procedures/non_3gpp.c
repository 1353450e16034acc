/* The ePDG and the TWAN, which follow the same rules, each over GTPv2 and PMIPv6. */
#include "procedures/scene.h"

TestSuite(non_3gpp, .fini = scene_end);

static void for_each_kind(void (*check)(const char *own, bool pmip))
{
	for (int kind = 0; kind < 4; kind++) {
		const char *own = kind & 1 ? TWAN_1 : EPDG_1;

		act_as(own);
		turn_to(kind, NULL);
		scene.sequence = 100 * kind;
		originate(AT_PGW);
		assert_list(onward, own);
		receive(AT_PGW, kind & 2 ? PBA : CREATED, PGW_1);
		check(own, kind & 2);
		release_all();
	}
}

static void check_establishment(const char *own, bool pmip)
{
	cr_assert(scene.outcome.feature_on);
	assert_stored(joined_words((const char *[]){ own, PGW_1 AT_PGW, NULL }));
	turn_to(scene.exchange.id + 10, NULL);
	originate(AT_PGW);
	receive(AT_PGW, pmip ? PBA : CREATED, "");
	cr_assert(!scene.outcome.feature_on);
	assert_stored(AT_PGW);
}

Test(non_3gpp, w1_w2_offers_its_fqcsid_and_keeps_it_if_the_pgw_gives_one)
{
	for_each_kind(check_establishment);
}

static void check_own_failure(const char *own, bool pmip)
{
	const char *untyped = scene.role == CSIDREG_EPDG ? "any/192.0.2.4/1" : "any/192.0.2.5/1";

	fail_own(own);
	assert_owed(pmip ? request(AT_PGW, "pmip", untyped) : request(AT_PGW, "gtpv2", own));
	receive(AT_PGW,
		pmip ? PMIP(REVOCATION, .response = true, .global = true)
		     : GTP(DELETE_SET_RESPONSE, .cause = 16),
		"");
	cr_assert_eq(scene.outcome.effect, CSIDREG_EFFECT_CONFIRMED);
	assert_owed("");
}

Test(non_3gpp, w3_w4_own_failure_goes_once_to_the_pgw)
{
	for_each_kind(check_own_failure);
}

static void check_peer_failure(const char *own, bool pmip)
{
	(void)own;
	receive(AT_PGW, pmip ? BRI : DELETE_SETS, PGW_1);
	cr_assert_eq(answer_of(pmip ? CSIDREG_PMIP : CSIDREG_GTPV2).cause, pmip ? 0 : 16);
	assert_pending(scene.exchange.id);
	assert_owed("");
}

Test(non_3gpp, w5_a_failure_of_the_pgw_deletes_and_is_not_sent_on)
{
	for_each_kind(check_peer_failure);
}

static void check_change(const char *own, bool pmip)
{
	receive(AT_PGW, pmip ? PBA : GTP(UPDATE_BEARER_REQUEST, ), PGW_2);
	assert_stored(joined_words((const char *[]){ own, PGW_2 AT_PGW, NULL }));
	receive(AT_PGW,
		pmip ? PMIP(BINDING_ACKNOWLEDGEMENT, .lifetime = 0)
		     : GTP(DELETE_SESSION_RESPONSE, .cause = 16),
		"");
	assert_stored("absent");
}

Test(non_3gpp, w6_a_received_fqcsid_replaces_and_removal_takes_it_along)
{
	for_each_kind(check_change);
}
