#include "worker/requests.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/random.h>

/* Small enough for the workers of several nodes together not to overflow a neighbour's socket. */
#define OWN_WINDOW 32
#define MAX_OUTSTANDING 2048

#define PMIP_SEQUENCE_MASK 0xffffU
#define SEQUENCE_MASK 0x7fffffU /* GTPv2 keeps the top bit for commands */

struct request {
	TAILQ_ENTRY(request) link;
	struct csidreg_neighbour to;
	uint32_t sequence;
	uint8_t type;
	uint32_t retries;
	uint64_t due_ms;
	response_handler handle;
	void *context;
	size_t size;
	uint8_t bytes[];
};

/* In the order in which they fall due, which is also about how they are answered. */
static TAILQ_HEAD(, request) queue = TAILQ_HEAD_INITIALIZER(queue);
static size_t outstanding;

uint32_t requests_next_sequence(enum csidreg_protocol protocol, void *unused)
{
	static uint32_t count;

	(void)unused;
	/* A successor's requests must not look like repeats of the dead worker's. */
	if (!count && getrandom(&count, sizeof count, 0) < 0)
		count = (uint32_t)worker.now_ms;
	return (++count * MAX_WORKERS + worker.index) &
	       (protocol == CSIDREG_PMIP ? PMIP_SEQUENCE_MASK : SEQUENCE_MASK);
}

static void transmit(struct request *request)
{
	network_send(&request->to, (struct csidreg_bytes){ request->bytes, request->size });
	request->due_ms = worker.now_ms + settings.timeout_ms;
	TAILQ_INSERT_TAIL(&queue, request, link);
}

void request_send(const struct csidreg_neighbour *to, struct draft *draft,
		  const struct dialogue *dialogue, response_handler handle, void *context)
{
	uint8_t bytes[MAX_MESSAGE_SIZE];

	draft->message.sequence = requests_next_sequence(to->protocol, NULL);

	const size_t size = tap_outgoing(to, draft, dialogue ? dialogue->id : CSIDREG_NO_ID,
					 dialogue ? &dialogue->session : NULL, bytes);
	struct request *request = allocate(sizeof *request + size);

	*request = (struct request){ .to = *to,
				     .sequence = draft->message.sequence,
				     .type = draft->message.type,
				     .handle = handle,
				     .context = context,
				     .size = size };
	memcpy(request->bytes, bytes, size);
	outstanding++;
	transmit(request);
}

static void finish(struct request *request, const struct csidreg_message *response)
{
	outstanding--;
	if (request->handle)
		request->handle(&request->to, response, request->context);
	free(request);
}

void requests_take_response(const struct csidreg_neighbour *from,
			    const struct csidreg_message *response)
{
	for (struct request *request = TAILQ_FIRST(&queue); request;
	     request = TAILQ_NEXT(request, link)) {
		if (request->sequence == response->sequence &&
		    request->to.protocol == from->protocol &&
		    response_type(from->protocol, request->type) == response->type &&
		    same_address(&request->to.key, &from->key)) {
			TAILQ_REMOVE(&queue, request, link);
			finish(request, response);
			return;
		}
	}
}

uint64_t requests_due(void)
{
	return TAILQ_EMPTY(&queue) ? NEVER : TAILQ_FIRST(&queue)->due_ms;
}

void requests_tick(void)
{
	while (requests_due() <= worker.now_ms) {
		struct request *request = TAILQ_FIRST(&queue);

		TAILQ_REMOVE(&queue, request, link);
		if (request->retries++ < settings.retries) {
			transmit(request);
			continue;
		}
		warnx("%s: %s does not answer %s message %u", worker.name,
		      KEY_TEXT(&request->to.key), csidreg_protocol_name(request->to.protocol),
		      request->type);
		finish(request, NULL);
	}
}

bool requests_allow_own_work(void)
{
	return outstanding < OWN_WINDOW;
}

bool requests_allow_more(void)
{
	return outstanding < MAX_OUTSTANDING;
}
