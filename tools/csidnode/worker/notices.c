#include "worker/notices.h"

#include "worker/requests.h"

#include <stdio.h>
#include <stdlib.h>

struct mailing {
	uint64_t notice;
	uint32_t awaited;
};

/* Should this worker die first, the notice goes to another. */
static void count_down(struct mailing *mailing)
{
	if (--mailing->awaited)
		return;
	checked(csidreg_notice_acknowledge(worker.reg, mailing->notice));
	free(mailing);
}

static void on_response(const struct csidreg_neighbour *from,
			const struct csidreg_message *response, void *mailing)
{
	struct csidreg_outcome outcome;

	/* Whatever it says, nothing more is owed. */
	if (response && deliver(from, response, 0, NULL, &outcome) == 0)
		printf("%s: %s %s our set deletion\n", worker.name, KEY_TEXT(&from->key),
		       outcome.effect == CSIDREG_EFFECT_CONFIRMED ? "accepted" : "rejected");
	count_down(mailing);
}

static int send_request(const struct csidreg_request *request, void *context)
{
	struct mailing *mailing = context;

	mailing->awaited++;
	request_send_bytes(request, on_response, mailing);
	return 0;
}

void notices_send(void)
{
	struct csidreg_event notice;

	while (checked(csidreg_notice_take(worker.reg, 0, &notice)) > 0) {
		struct mailing *mailing = allocate(sizeof *mailing);

		*mailing = (struct mailing){ notice.number, .awaited = 1 };
		checked(csidreg_notice_requests(worker.reg, &notice, &worker.node, send_request,
						mailing));
		count_down(mailing);
	}
}
