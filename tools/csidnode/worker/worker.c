#include "worker/worker.h"

#include "front.h"
#include "worker/association.h"
#include "worker/batch.h"
#include "worker/notices.h"
#include "worker/paths.h"
#include "worker/release.h"
#include "worker/requests.h"
#include "worker/setup.h"
#include "worker/teardown.h"

#include <err.h>
#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#define PARCELS_PER_TURN 64

void worker_check_registry(void)
{
	struct csidreg *reg = registry_open(NULL, CSIDREG_OPEN_LAZY);
	struct csidreg_info info = { 0 };

	csidreg_info(reg, &info);
	csidreg_close(reg);
	if (info.data_size < sizeof(struct session))
		errx(EXIT_FAILURE,
		     "the registry keeps %u bytes of data for a connection, and %zu are needed",
		     info.data_size, sizeof(struct session));
}

static void start(uint32_t index)
{
	static char address[CSIDREG_KEY_TEXT_SIZE];
	struct csidreg *reg = registry_open(NULL, CSIDREG_OPEN_LAZY);

	worker.index = index;
	worker_name(index, worker.name);
	worker.node = (struct csidreg_node){
		.size = sizeof worker.node,
		.name = csidreg_node_id_format(&settings.self, address, sizeof address),
		.flags = CSIDREG_NODE_HAS_RESTART_COUNTER |
			 (settings.strict_sender ? CSIDREG_NODE_STRICT_SENDER : 0U),
		.restart_counter = settings.restart_counter,
		.next_sequence = requests_next_sequence,
	};
	teardown_predecessors(reg);
	csidreg_close(reg);

	worker.reg = registry_open(worker.name, 0);
	worker.own = settings.node_id;
	if (!settings.no_feature && csidreg_csid_allocate(worker.reg, NULL, &worker.own) < 0)
		errx(EXIT_FAILURE, "%s", csidreg_error());
	printf("%s: process %d, %s\n", worker.name, getpid(),
	       settings.no_feature ? "no FQ-CSID" : KEY_TEXT(&worker.own));
}

/* For what concerns the node as a whole. The library builds the answers that partial failure has.
 */
static void take_node_request(const struct csidreg_neighbour *from,
			      const struct csidreg_message *request)
{
	struct csidreg_outcome outcome;

	if (deliver(from, request, 0, NULL, &outcome) < 0)
		return;
	if (outcome.answer_size)
		network_send(from, (struct csidreg_bytes){ outcome.answer, outcome.answer_size });
	else if (outcome.verdict == CSIDREG_ACCEPT)
		paths_answer(from, request);
	if (outcome.effect == CSIDREG_EFFECT_SETS_DELETED)
		printf("%s: %s has deleted %u set%s\n", worker.name, KEY_TEXT(&outcome.neighbour),
		       outcome.sets_deleted, outcome.sets_deleted == 1 ? "" : "s");
	if (outcome.notice)
		notices_send();
}

static void take_connection_request(const struct csidreg_neighbour *from,
				    const struct csidreg_message *request, enum intent intent)
{
	const uint64_t id = connection_id(request, &from->key);
	struct asker asker = asker_of(from, request);
	struct csidreg_connection connection;

	if (answer_again(&asker) || !requests_allow_more())
		return;
	if (checked(csidreg_lookup(worker.reg, id, &connection)) < 0)
		connection = (struct csidreg_connection){ .id = id };
	asker.from.key.node_type = (uint8_t)access_type(request);
	const struct session session = session_of(&connection);

	asker.header_id = response_header_id(request, &session);

	if (intent == NOTHING)
		answer(&asker, NOT_SUPPORTED);
	else if (intent == END || intent == LEAVE)
		release_receive(&asker, request, intent, &connection);
	else
		setup_receive(&asker, request, intent, &connection);
}

static void take_message(const struct parcel *parcel, const uint8_t *bytes, size_t size)
{
	static const struct csidreg_fqcsid none[1];
	struct csidreg_datagram datagram = { parcel->from.protocol, bytes, size, { 0 } };
	struct csidreg_message message;

	csidreg_message_next(&datagram, &message);
	message.defect = parcel->defect;

	const enum csidreg_purpose purpose = csidreg_message_purpose(&message);
	const enum intent intent = message_intent(&message);
	const bool readable =
		message.defect != CSIDREG_DEFECT_HEADER && message.defect != CSIDREG_DEFECT_VERSION;

	/* Without the feature, an FQ-CSID is an unknown IE and a set deletion an unknown message.
	 */
	if (settings.no_feature) {
		message.fqcsids = none;
		if (purpose == CSIDREG_PURPOSE_DELETE_SETS)
			return;
	}
	if (readable && message.response)
		requests_take_response(&parcel->from, &message);
	else if (readable && (intent != NOTHING || purpose == CSIDREG_PURPOSE_MODIFY))
		take_connection_request(&parcel->from, &message, intent);
	else
		take_node_request(&parcel->from, &message);
}

/* False once the front has gone. */
static bool take_parcels(int channel)
{
	static struct {
		struct parcel parcel;
		uint8_t bytes[MAX_DATAGRAM];
	} in;

	for (int i = 0; i < PARCELS_PER_TURN; i++) {
		const ssize_t size = recv(channel, &in, sizeof in, MSG_DONTWAIT);

		if (size <= 0)
			return size < 0 && errno == EAGAIN;
		registry_refresh();
		if (in.parcel.job.verb != NO_JOB)
			batch_begin(&in.parcel.job);
		else
			take_message(&in.parcel, in.bytes, (size_t)size - sizeof in.parcel);
	}
	return true;
}

static void read_clock(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	worker.now_ms = (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

/* Does what is due, and returns for how long poll() may wait. */
static int tick(int channel)
{
	uint32_t succeeded;

	static bool announced;

	requests_tick();
	if (!announced && !association_is_awaited()) {
		announced = true;
		send(channel, &(uint32_t){ 0 }, sizeof(uint32_t), 0);
	}

	const uint64_t teardown_ms = teardown_tick(), paths_ms = paths_tick();

	registry_refresh();
	if (batch_advance(&succeeded))
		send(channel, &succeeded, sizeof succeeded, 0);

	const uint64_t requests_ms = requests_due();
	const uint64_t due_ms = MIN(requests_ms, MIN(teardown_ms, paths_ms));

	return due_ms == NEVER ? -1 : (int)(due_ms - worker.now_ms);
}

void worker_run(uint32_t index, int channel)
{
	start(index);
	read_clock();
	if (index == 0)
		association_check();
	for (int timeout_ms = 0;; timeout_ms = tick(channel)) {
		struct pollfd watched[] = {
			{ channel, POLLIN, 0 },
			{ teardown_is_busy() ? -1 : csidreg_fd(worker.reg), POLLIN, 0 },
		};

		poll(watched, COUNT_OF(watched), timeout_ms);
		read_clock();
		if (watched[1].revents)
			teardown_wake();
		if (watched[0].revents && !take_parcels(channel))
			break;
	}
	csidreg_close(worker.reg);
}
