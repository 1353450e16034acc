/* What holds for every role: values for bytes, owner and data, full tables, races, wrong calls. */
#include "procedures/scene.h"

#include <errno.h>
#include <pthread.h>
#include <stdio.h>

static void act_as_pgw(void)
{
	act_as(PGW_1);
}

TestSuite(receive, .init = act_as_pgw, .fini = scene_end);

static struct csidreg_message with_values(struct csidreg_message message, const char *text,
					  struct csidreg_fqcsid *values)
{
	message.fqcsids = values;
	message.fqcsid_count = parse_fqcsids(text, values);
	return message;
}

Test(receive, a_message_can_be_given_as_values)
{
	struct csidreg_fqcsid values[2];
	struct csidreg_message message = with_values(CREATE, MME_1 SGW_1, values);

	assert_result(deliver_values(AT_SGW, &message), 0);
	assert_stored(MME_1 SGW_1 PGW_1 AT_SGW);
	message = with_values(DELETE_SETS, MME_1, values);
	values[0].count = 16;
	assert_result(deliver_values(AT_SGW, &message), 0);
	cr_assert_eq(scene.outcome.cause, 69);
	values[0].count = 1;
	assert_result(deliver_values(AT_SGW, &message), 0);
	assert_pending(1);
}

Test(receive, the_senders_type_can_be_left_to_the_message)
{
	receive("any@198.51.100.4", GTP(CREATE_SESSION_REQUEST, F_TEID(4, 30)), EPDG_1);
	receive("any@198.51.100.4", GTP(UPDATE_BEARER_RESPONSE, .cause = 16), EPDG_2);
	assert_stored(EPDG_2 PGW_1 AT_EPDG);
}

Test(receive, without_an_f_teid_the_fqcsids_tell_the_senders_type)
{
	receive("any@198.51.100.5", CREATE, TWAN_1);
	assert_stored(TWAN_1 PGW_1 AT_TWAN);
	act_as(UPF_1);
	receive("any@198.51.100.3", ESTABLISH, MME_1 SGW_1 PGW_1);
	assert_stored(MME_1 SGW_1 PGW_1 UPF_1 AT_PGW);
	turn_to(2, NULL);
	receive("any@198.51.100.2", ESTABLISH, MME_1 SGW_1);
	assert_stored(MME_1 SGW_1 UPF_1 AT_SGW);
}

Test(receive, owner_and_data_change_with_the_sets)
{
	struct csidreg_connection connection;

	receive(AT_SGW, CREATE, SGW_1);
	scene.exchange.owner = "other";
	scene.exchange.data = "imsi";
	scene.exchange.data_size = 4;
	receive(AT_SGW, MODIFY, SGW_2);
	assert_result(csidreg_lookup(scene.reg, 1, &connection), 0);
	assert_text(connection.owner, "other");
	assert_text((const char *)connection.data, "imsi");
}

Test(receive, a_repeated_request_changes_nothing_and_gets_the_same_reply)
{
	receive(AT_SGW, CREATE, MME_1 SGW_1);
	receive(AT_SGW, CREATE, MME_1 SGW_1);
	cr_assert_eq(scene.outcome.effect, CSIDREG_EFFECT_NONE);
	assert_list(reply, PGW_1);
}

Test(receive, a_full_set_table_turns_the_feature_off_and_refuses_nobody)
{
	char text[CSIDREG_KEY_TEXT_SIZE];
	uint64_t id = 0;

	while (!scene.outcome.fell_back) {
		cr_assert_lt(id, 1100);
		turn_to(++id, NULL);
		snprintf(text, sizeof text, "sgw/192.0.2.2/%u", (unsigned)id);
		receive(AT_SGW, CREATE, text);
	}
	cr_assert(!scene.outcome.feature_on);
	assert_list(reply, "");
	assert_stored(AT_SGW);
	cr_assert_eq(counted(CSIDREG_COUNT_FEATURE_OFF_FALLBACKS), 1);

	/* The old FQ-CSID must go too, or its failure would delete a connection that has left it.
	 */
	turn_to(1, NULL);
	receive(AT_SGW, MODIFY, SGW_2);
	assert_stored(AT_SGW);

	/* Nor does it matter if the room for neighbours runs out as well. */
	for (unsigned host = 1; host < 200; host++) {
		turn_to(id + host, NULL);
		snprintf(text, sizeof text, "sgw@203.0.113.%u", host);
		receive(text, CREATE, SGW_2);
	}
	assert_stored("");
}

struct relocator {
	struct csidreg_exchange exchange;
	struct csidreg_message message;
	int failures;
};

static void *relocate_often(void *context)
{
	struct relocator *relocator = context;
	struct csidreg_outcome outcome;

	for (int i = 0; i < 20000; i++)
		relocator->failures += csidreg_receive(scene.reg, &relocator->exchange,
						       &relocator->message, &outcome) != 0;
	return NULL;
}

Test(receive, racing_handovers_never_leave_a_mixture)
{
	struct relocator relocators[2] = {
		{ scene.exchange, decode_bytes(CSIDREG_GTPV2, encode(CREATE, MME_1 SGW_1), 1) },
		{ scene.exchange, decode_bytes(CSIDREG_GTPV2, encode(CREATE, EPDG_1), 1) },
	};
	pthread_t threads[2];

	receive(AT_EPDG, CREATE, EPDG_1);
	for (size_t i = 0; i < 2; i++) {
		relocators[i].exchange.neighbour = key_of(i ? AT_EPDG : AT_SGW);
		pthread_create(&threads[i], NULL, relocate_often, &relocators[i]);
	}
	for (int i = 0; i < 1000; i++) {
		const char *sets = sets_of(1);

		assert_words(sets, strstr(sets, "epdg") ? EPDG_1 PGW_1 AT_EPDG
							: MME_1 SGW_1 PGW_1 AT_SGW);
	}
	for (size_t i = 0; i < 2; i++) {
		pthread_join(threads[i], NULL);
		cr_assert_eq(relocators[i].failures, 0);
	}
}

static void assert_wrong_call(const char *from, const char *complaint)
{
	assert_result(deliver(from, CREATE, SGW_1), -EINVAL);
	cr_assert_not_null(strstr(csidreg_error(), complaint), "%s", csidreg_error());
	assert_stored("absent");
	act_as_pgw();
}

Test(receive, a_wrong_call_is_named_and_changes_nothing)
{
	assert_wrong_call(SGW_1, "must be a neighbour");
	turn_to(1, SGW_1);
	assert_wrong_call(AT_SGW, "of type pgw");
	scene.exchange.data = &scene;
	scene.exchange.data_size = 33;
	assert_wrong_call(AT_SGW, "keeps 32");
	scene.exchange.flags = 1 << 9;
	assert_wrong_call(AT_SGW, "flag");
	scene.node.max_request_size = 100;
	assert_wrong_call(AT_SGW, "512 to 2048");
	scene.exchange.neighbour = key_of(AT_MME);
	assert_result(csidreg_originate(scene.reg, &scene.exchange, &scene.outcome), -EINVAL);
}
