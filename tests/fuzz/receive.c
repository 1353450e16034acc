/*
 * A node that receives datagrams, in a registry of its own for each input. The input's first byte
 * gives the role and the strict-sender option; then come steps, each followed by its datagram.
 */
#include "wire.h"

#include <csidreg/csidreg.h>
#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#define IDS 4

struct step {
	uint8_t protocol : 2, sender_type : 3, relocation : 1, originate : 1, fail_own : 1;
	uint8_t id : 2, host : 2, own_csid : 2, mend_length : 1, release : 1;
	uint8_t size;
};

static struct csidreg *reg;
static struct csidreg_node node;
static enum csidreg_node_type role;

static void read_connections(struct csidreg_connection connections[IDS])
{
	static const uint64_t ids[IDS] = { 0, 1, 2, 3 };

	require(csidreg_lookup_batch(reg, ids, IDS, connections) >= 0);
}

static bool is_named(const struct csidreg_message *message,
		     const struct csidreg_connection *connection)
{
	struct csidreg_fqcsid fqcsid;

	for (uint64_t cursor = 0; csidreg_message_fqcsid(message, &cursor, &fqcsid);)
		for (size_t i = 0; i < fqcsid.count; i++)
			for (size_t j = 0; j < connection->set_count; j++) {
				const struct csidreg_key key = csidreg_fqcsid_key(&fqcsid, i);

				if (connection->sets[j].node_type != role &&
				    csidreg_key_matches(&key, &connection->sets[j]))
					return true;
			}
	return false;
}

/* A message touches only the connection that it is about, or the members of the sets it names. */
static void check_changes(const struct csidreg_message *message, uint64_t id,
			  const struct csidreg_outcome *outcome,
			  const struct csidreg_connection before[IDS])
{
	struct csidreg_connection after[IDS];

	read_connections(after);
	for (size_t i = 0; i < IDS && !outcome->restarted; i++) {
		if (after[i].state == before[i].state &&
		    (after[i].state != CSIDREG_LIVE || after[i].token == before[i].token))
			continue;
		require(outcome->verdict == CSIDREG_ACCEPT && before[i].state != CSIDREG_PENDING);
		/* The end of an association takes its sessions, and names no set. */
		if (csidreg_message_purpose(message) == CSIDREG_PURPOSE_PATH)
			require(after[i].state == CSIDREG_PENDING && outcome->sets_deleted);
		else if (outcome->effect == CSIDREG_EFFECT_SETS_DELETED)
			require(after[i].state == CSIDREG_PENDING && is_named(message, &before[i]));
		else
			require(i == id && outcome->effect != CSIDREG_EFFECT_NONE &&
				outcome->effect != CSIDREG_EFFECT_RETRANSMISSION);
	}
}

static struct csidreg_message sound_message(enum csidreg_protocol protocol, const void *bytes,
					    size_t size)
{
	struct csidreg_datagram datagram = { protocol, bytes, size };
	struct csidreg_message message;

	require(csidreg_message_next(&datagram, &message) == 1 && message.whole.size == size);
	return message;
}

static void receive(const struct csidreg_exchange *exchange, const struct csidreg_message *message)
{
	const enum csidreg_purpose purpose = csidreg_message_purpose(message);
	struct csidreg_connection before[IDS];
	struct csidreg_outcome outcome;

	read_connections(before);

	const int result = csidreg_receive(reg, exchange, message, &outcome);

	require(result == 0 || result == -ENOENT || result == -EBUSY);
	/* An echo or a heartbeat is served in spite of a faulty IE. */
	require(!message->defect || outcome.verdict != CSIDREG_ACCEPT ||
		(purpose == CSIDREG_PURPOSE_PATH && outcome.effect == CSIDREG_EFFECT_NONE));
	require(outcome.feature_on || !outcome.reply.count);
	check_changes(message, exchange->id, &outcome, before);
	if (outcome.answer_size) {
		const struct csidreg_message answer =
			sound_message(message->protocol, outcome.answer, outcome.answer_size);

		require(answer.response && answer.sequence == message->sequence);
		require(answer.cause == outcome.cause);
	}
}

static int check_request(const struct csidreg_request *request, void *context)
{
	const struct csidreg_message message =
		sound_message(request->to.protocol, request->bytes.data, request->bytes.size);

	(void)context;
	require(csidreg_message_purpose(&message) == CSIDREG_PURPOSE_DELETE_SETS);
	require(message.fqcsid_ies > 0 && request->bytes.size <= node.max_request_size);
	return 0;
}

static void catch_up(void)
{
	struct csidreg_connection connections[IDS];
	struct csidreg_event notice;
	int taken;

	read_connections(connections);
	require(csidreg_release(reg, connections, IDS) >= 0);
	while ((taken = csidreg_notice_take(reg, 0, &notice)) > 0) {
		require(csidreg_notice_requests(reg, &notice, &node, check_request, NULL) == 0);
		require(csidreg_notice_acknowledge(reg, notice.number) == 0);
	}
	require(taken == 0);
}

static void take_step(struct step step, uint8_t *bytes)
{
	const uint8_t address[] = { 192, 0, 2, step.host };
	const struct csidreg_key own =
		csidreg_key_fqcsid(role, CSIDREG_ID_PLMN, "node", step.own_csid);
	const struct csidreg_exchange exchange = {
		.size = sizeof exchange,
		.node = &node,
		.neighbour = csidreg_key_neighbour(step.sender_type % CSIDREG_NODE_TYPES,
						   CSIDREG_ID_IPV4, address),
		.flags = step.relocation ? CSIDREG_EXCHANGE_RELOCATION : 0,
		.id = step.id,
		.own = step.own_csid ? &own : NULL,
	};
	struct csidreg_datagram datagram = { step.protocol ? step.protocol : CSIDREG_GTPV2, bytes,
					     step.size };
	struct csidreg_message message;
	struct csidreg_outcome outcome;

	/* Otherwise few mutations would get past the header. */
	if (step.mend_length && step.size >= 4 && step.protocol != CSIDREG_PMIP) {
		bytes[2] = 0;
		bytes[3] = step.size - 4;
	}
	if (step.originate) {
		const int result = csidreg_originate(reg, &exchange, &outcome);

		require(result == 0 || result == -EINVAL || result == -EBUSY);
	}
	while (csidreg_message_next(&datagram, &message) != 0)
		receive(&exchange, &message);
	if (step.fail_own)
		require(csidreg_fail_csids(reg, &own, 1, NULL) >= 0);
	if (step.release)
		catch_up();
}

static void open_fresh(const char *path)
{
	const struct csidreg_settings settings = { .size = sizeof settings,
						   .capacity = 16,
						   .set_capacity = 16,
						   .owner_capacity = 2,
						   .neighbour_capacity = 8,
						   .node_id_capacity = 1 };
	const struct csidreg_options options = { .size = sizeof options,
						 .path = path,
						 .role = role,
						 .owner = "worker",
						 .flags = CSIDREG_OPEN_LAZY };

	require(csidreg_create(path, &settings) == 0 && csidreg_open(&reg, &options) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	enum {
		MAX_STEPS = 24
	};
	struct csidreg_check_report report;
	struct step step;
	char path[64];

	if (!size)
		return 0;
	role = CSIDREG_MME + (data[0] & 0x7f) % (CSIDREG_NODE_TYPES - 1);
	node = (struct csidreg_node){ .size = sizeof node,
				      .name = "node.test",
				      .flags = data[0] & 0x80 ? CSIDREG_NODE_STRICT_SENDER : 0,
				      .max_request_size = 512 };
	snprintf(path, sizeof path, "/dev/shm/csidreg-fuzz-receive-%d", getpid());
	open_fresh(path);

	for (size_t at = 1, steps = 0; at + sizeof step < size && steps < MAX_STEPS; steps++) {
		memcpy(&step, data + at, sizeof step);
		at += sizeof step;
		if (step.size > size - at)
			step.size = size - at;

		/* Of the exact size, so that a read past it is seen. */
		uint8_t *bytes = malloc(step.size ? step.size : 1);

		take_step(step, memcpy(bytes, data + at, step.size));
		free(bytes);
		at += step.size;
	}
	catch_up();
	require(csidreg_check(reg, &report, NULL, NULL) == 0 && report.faults == 0);
	csidreg_close(reg);
	unlink(path);
	return 0;
}
