/* The requests that a notice becomes. */
#include "procedures/scene.h"

#define FAILED_CSIDS 500

TestSuite(notice, .fini = scene_end);

/* What one neighbour of each protocol has been sent. */
struct post {
	struct {
		int requests, ies;
		uint8_t csids[FAILED_CSIDS];
		uint16_t port;
	} by[CSIDREG_PMIP + 1];
	uint32_t sequence;
};

static uint32_t next_sequence(void *context)
{
	return 0xff000000 | ++((struct post *)context)->sequence;
}

static int collect(const struct csidreg_request *owed, void *context)
{
	struct post *post = context;
	const struct csidreg_message message = decode_bytes(owed->to.protocol, owed->bytes, 1);
	struct csidreg_fqcsid fqcsid;
	uint64_t cursor = 0;

	cr_assert_leq(owed->bytes.size, scene.node.max_request_size);
	cr_assert_eq(message.sequence, post->sequence);
	post->by[message.protocol].requests++;
	post->by[message.protocol].port = owed->to.port;
	while (csidreg_message_fqcsid(&message, &cursor, &fqcsid)) {
		post->by[message.protocol].ies++;
		for (size_t i = 0; i < fqcsid.count; i++)
			post->by[message.protocol].csids[fqcsid.csids[i]]++;
	}
	return 0;
}

Test(notice, many_csids_are_split_over_ies_and_messages)
{
	static struct csidreg_key keys[FAILED_CSIDS];
	static struct post post;
	struct csidreg_event notice;

	act_as("sgw/2001:db8::2/0");
	receive(AT_MME, CREATE, MME_1);
	receive(AT_UPF, ESTABLISHED, UPF_1);
	scene.exchange.port = 15436;
	receive(AT_PGW, PBA, PGW_1);
	for (size_t i = 0; i < FAILED_CSIDS; i++) {
		keys[i] = scene.own;
		keys[i].csid = i;
	}
	assert_result(csidreg_fail_csids(scene.reg, keys, FAILED_CSIDS, NULL), 1);
	assert_result(csidreg_notice_take(scene.reg, 0, &notice), 1);
	scene.node.max_request_size = 512;
	scene.node.next_sequence = next_sequence;
	assert_result(csidreg_notice_requests(scene.reg, &notice, &scene.node, collect, &post), 0);

	for (int protocol = CSIDREG_GTPV2; protocol <= CSIDREG_PMIP; protocol++) {
		cr_assert_eq(post.by[protocol].ies, 34);
		for (size_t i = 0; i < FAILED_CSIDS; i++)
			cr_assert_eq(post.by[protocol].csids[i], 1);
	}
	cr_assert_eq(post.by[CSIDREG_GTPV2].requests, 4);
	cr_assert_eq(post.by[CSIDREG_PFCP].requests, 34);
	cr_assert_eq(post.by[CSIDREG_PMIP].requests, 5);
	cr_assert_eq(post.by[CSIDREG_GTPV2].port, 2123);
	cr_assert_eq(post.by[CSIDREG_PFCP].port, 8805);
	cr_assert_eq(post.by[CSIDREG_PMIP].port, 15436);
}

Test(notice, g1_each_request_holds_one_node_type)
{
	act_as(PGW_1);
	receive(AT_SGW, CREATE, MME_1 SGW_1);
	receive(AT_UPF, ESTABLISHED, UPF_1);
	receive(AT_SGW, DELETE_SETS, MME_1 SGW_1);
	assert_owed(request(AT_UPF, "pfcp", MME_1), request(AT_UPF, "pfcp", SGW_1));
}

static int keep_revocation(const struct csidreg_request *owed, void *context)
{
	*(struct csidreg_message *)context =
		decode(CSIDREG_PMIP, to_hex(owed->bytes.data, owed->bytes.size), 1);
	return 77;
}

Test(notice, a_mag_names_itself_in_a_global_revocation)
{
	struct csidreg_message message;
	struct csidreg_event notice;

	act_as(TWAN_1);
	receive(AT_PGW, PBA, PGW_1);
	fail_own(TWAN_1);
	scene.node.name = "twan.test";
	assert_result(csidreg_notice_take(scene.reg, 0, &notice), 1);
	assert_result(
		csidreg_notice_requests(scene.reg, &notice, &scene.node, keep_revocation, &message),
		77);
	cr_assert(message.global && message.proxy && !message.ipv4_only);
	cr_assert_eq(message.trigger, 129);
	cr_assert_eq(message.mobile_id.size, 9);
	cr_assert_arr_eq(message.mobile_id.data, "twan.test", 9);
}

Test(notice, a3_connections_released_one_by_one_leave_nothing_to_tell)
{
	act_as(PGW_1);
	receive(AT_SGW, CREATE, SGW_1);
	assert_result(csidreg_unregister(scene.reg, 1), 0);
	fail_own(PGW_1);
	assert_owed("");
}

Test(notice, a_deletion_by_an_operator_tells_nobody)
{
	act_as(PGW_1);
	receive(AT_SGW, CREATE, SGW_1);
	assert_result(csidreg_delete_sets(scene.reg, &scene.own, 1), 1);
	assert_owed("");
}
