#include "worker/association.h"

#include "worker/requests.h"

#include <err.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

#define IE_USER_PLANE_FEATURES 43
#define IE_SESSION_RETENTION 183
#define IE_SETUP_RESPONSE_FLAGS 184
#define SESSIONS_RETAINED 0x01
#define ALLOCATES_TEIDS 0x10
#define NO_ASSOCIATION 72

#define UPDATE_REQUEST 7
#define RELEASE_REQUEST 9
#define NODE_REPORT_REQUEST 12

#define STANDING UINT64_MAX

static struct {
	/* STANDING, or when the latest setup is given up: then another follows its worker's death.
	 */
	_Atomic uint64_t until_ms;
	atomic_bool keep; /* a setup ends all sessions, unless it asks for their retention */
} * shared;

static uint64_t awaited_until_ms;

void association_share(void)
{
	shared = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1,
		      0);
	if (shared == MAP_FAILED)
		err(EXIT_FAILURE, "cannot share memory with the workers");
}

static void note_standing(void)
{
	if (atomic_exchange(&shared->until_ms, STANDING) != STANDING)
		printf("%s: associated with %s\n", worker.name, KEY_TEXT(&settings.upf));
}

static void on_response(const struct csidreg_neighbour *from,
			const struct csidreg_message *response, void *unused)
{
	(void)unused;
	awaited_until_ms = 0;
	if (response && !csidreg_message_rejects(response))
		note_standing();
	else if (response)
		warnx("%s: %s rejects the association with cause %u", worker.name,
		      KEY_TEXT(&from->key), response->cause);
}

bool association_check(void)
{
	const uint64_t patience_ms = (uint64_t)settings.timeout_ms * (settings.retries + 1);
	uint64_t until_ms = shared->until_ms;
	struct draft draft;

	if (!settings.upf.kind || until_ms == STANDING)
		return true;
	if (until_ms > worker.now_ms ||
	    !atomic_compare_exchange_strong(&shared->until_ms, &until_ms,
					    worker.now_ms + patience_ms))
		return false;

	const struct csidreg_neighbour to = route_to(&settings.upf);

	draft_begin(&draft, CSIDREG_PFCP, CSIDREG_PFCP_ASSOCIATION_SETUP_REQUEST, false);
	if (shared->keep)
		put_ie(&draft, IE_SESSION_RETENTION, NO_BYTES);
	awaited_until_ms = worker.now_ms + settings.timeout_ms;
	request_send(&to, &draft, NULL, on_response, NULL);
	return false;
}

bool association_is_awaited(void)
{
	return worker.now_ms < awaited_until_ms;
}

void association_doubt(const struct csidreg_key *neighbour, bool keep)
{
	uint64_t standing = STANDING;

	if (!same_address(neighbour, &settings.upf))
		return;
	if (!keep || shared->until_ms == STANDING)
		shared->keep = keep;
	atomic_compare_exchange_strong(&shared->until_ms, &standing, 0);
}

void association_note(const struct csidreg_neighbour *from, const struct csidreg_message *response)
{
	if (from->protocol == CSIDREG_PFCP && (!response || response->cause == NO_ASSOCIATION))
		association_doubt(&from->key, true);
}

void association_answer(const struct csidreg_neighbour *from, const struct csidreg_message *request)
{
	const bool sets_up = request->type == CSIDREG_PFCP_ASSOCIATION_SETUP_REQUEST;
	uint8_t bytes[MAX_MESSAGE_SIZE];
	struct draft draft;

	if (from->protocol != CSIDREG_PFCP ||
	    !(sets_up || request->type == UPDATE_REQUEST || request->type == RELEASE_REQUEST ||
	      request->type == NODE_REPORT_REQUEST))
		return;
	draft_begin(&draft, CSIDREG_PFCP, response_type(CSIDREG_PFCP, request->type), true);
	draft.message.sequence = request->sequence;
	draft.message.cause =
		request->node_id.data ? CSIDREG_PFCP_ACCEPTED : CSIDREG_PFCP_MANDATORY_IE_MISSING;
	if (sets_up && settings.role == CSIDREG_UPF) {
		put_ie(&draft, IE_USER_PLANE_FEATURES, BYTES(ALLOCATES_TEIDS, 0));
		if (csidreg_message_find(request, IE_SESSION_RETENTION, 0).data)
			put_ie(&draft, IE_SETUP_RESPONSE_FLAGS, BYTES(SESSIONS_RETAINED));
	} else if (sets_up && request->node_id.data && same_address(&from->key, &settings.upf)) {
		note_standing();
	}
	network_send(from, (struct csidreg_bytes){
				   bytes, tap_outgoing(from, &draft, CSIDREG_NO_ID, NULL, bytes) });
}
