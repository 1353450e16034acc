#include "worker/worker.h"

#include "front.h"
#include "worker/association.h"
#include "worker/batch.h"
#include "worker/failures.h"
#include "worker/release.h"
#include "worker/requests.h"
#include "worker/setup.h"

#include <errno.h>
#include <poll.h>
#include <sys/socket.h>
#include <time.h>

#define PARCELS_PER_TURN 64

static void take_connection_request(const struct csidreg_neighbour *from,
				    const struct csidreg_message *request, enum intent intent)
{
	struct asker asker = asker_of(from, request);

	if (answer_again(&asker) || !requests_allow_more() || !sessions_are_at_hand())
		return;

	const struct csidreg_connection connection =
		connection_find(connection_id(request, &from->key));
	const struct session session = session_of(&connection);

	asker.from.key.node_type = (uint8_t)access_type(request);
	asker.header_id = response_header_id(request, &session);
	if (intent == NOTHING)
		answer(&asker, NOT_SUPPORTED);
	else if (intent == END || intent == LEAVE)
		release_receive(&asker, request, intent, &connection);
	else
		setup_receive(&asker, request, intent, &connection);
}

static void take_message(const struct csidreg_neighbour *from, const uint8_t *bytes, size_t size)
{
	struct csidreg_datagram datagram = { from->protocol, bytes, size, { 0 } };
	struct csidreg_message message;
	struct csidreg_outcome outcome;

	csidreg_message_next(&datagram, &message);

	const enum intent intent = message_intent(&message);
	const bool readable =
		message.defect != CSIDREG_DEFECT_HEADER && message.defect != CSIDREG_DEFECT_VERSION;

	if (readable && !message.response &&
	    (intent != NOTHING || csidreg_message_purpose(&message) == CSIDREG_PURPOSE_MODIFY)) {
		take_connection_request(from, &message, intent);
		return;
	}
	if (tap_incoming(from, &message, CSIDREG_NO_ID, NULL, &outcome) == CSIDREG_HANDLED)
		return;
	if (readable && message.response)
		requests_take_response(from, &message);
	else if (readable)
		association_answer(from, &message);
	else if (outcome.answer_size) /* Version Not Supported */
		network_send(from, (struct csidreg_bytes){ outcome.answer, outcome.answer_size });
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
		if (in.parcel.job.verb != NO_JOB)
			batch_begin(&in.parcel.job);
		else
			take_message(&in.parcel.from, in.bytes, (size_t)size - sizeof in.parcel);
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
	static bool started;
	uint32_t succeeded = 0;

	requests_tick();
	if (!started && !association_is_awaited()) {
		started = true;
		send(channel, &succeeded, sizeof succeeded, 0);
	}
	if (batch_advance(&succeeded))
		send(channel, &succeeded, sizeof succeeded, 0);
	return requests_due() == NEVER ? -1 : (int)(requests_due() - worker.now_ms);
}

void worker_run(uint32_t index, int channel)
{
	worker.index = index;
	read_clock();

	struct pollfd watched[] = { { channel, POLLIN, 0 }, { failures_open(), POLLIN, 0 } };

	if (index == 0)
		association_check();
	do {
		poll(watched, COUNT_OF(watched), tick(channel));
		read_clock();
		if (watched[1].revents)
			failures_run();
	} while (!watched[0].revents || take_parcels(channel));
	csidreg_agent_close(worker.agent);
}
