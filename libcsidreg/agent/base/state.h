/*
 * What an agent keeps. All of it is the process's own: what must outlive a worker is in the
 * registry. The rules of the protocols are in procedures/, and none is here.
 *
 * A callback may lose the registry and open another, so `reg` is read anew after each one, and
 * `counts.attachments` tells whether it is still the same.
 */
#ifndef CSIDREG_AGENT_STATE_H
#define CSIDREG_AGENT_STATE_H

#include "agent/base/address.h"
#include "agent/base/memory.h"
#include "agent/base/tunnels.h"

#include <bsd/sys/queue.h>
#include <csidreg/agent.h>

#define NS_PER_MS UINT64_C(1000000)
#define NS_PER_SECOND (1000 * NS_PER_MS)
#define PROTOCOLS (CSIDREG_PMIP + 1)
#define TEARDOWN_BATCH 128 /* connections in one run */

TAILQ_HEAD(request_queue, request);

struct requests {
	struct request_queue unsent, waiting; /* the latter by the time of their next attempt */
	uint32_t core_sequence[PROTOCOLS]; /* of the core's latest request */
	uint32_t drawn;
};

struct waker {
	int fd, timer_fd, bell_fd; /* -1 until the core asks for the descriptor */
	bool muted;
	bool running; /* the timer is set once, when the run ends */
	uint64_t due_ns;
};

/* What passed while there was no registry. */
struct backlog {
	uint8_t *bytes;
	size_t size, applied;
	uint64_t since_ns;
	uint64_t *ids; /* of the messages for which there was no room */
	size_t id_count;
	bool ids_overflowed;
};

struct lost_connection;

struct teardown {
	bool scanning;
	uint64_t journal_seen; /* when the latest scan began */
	uint64_t next_ns; /* when the next connection may go */
	struct csidreg_cursor cursor;
	struct csidreg_connection batch[TEARDOWN_BATCH];
	size_t next, count; /* in the batch */
	struct lost_connection *lost;
	size_t lost_count, lost_room;
};

struct losses {
	struct memory by_set;
	struct csidreg_cursor cursor;
	uint64_t journal_seen;
};

struct debt;

struct updates {
	struct tunnels tunnels;
	struct debt *debts; /* a queue, from `next` on */
	size_t next, count, room;
};

struct path;

struct paths {
	struct path *all; /* sorted by key */
	size_t count;
	uint64_t survey_ns, due_ns;
};

struct csidreg_agent {
	struct csidreg *reg; /* NULL while there is none */
	struct csidreg_agent_options options; /* with its defaults filled in, and its own strings */
	struct csidreg_node node;
	struct csidreg_key address, node_id;
	struct csidreg_agent_state counts;
	bool sending; /* inside the core's `send` */

	struct memory messages, held;
	uint64_t latest_forgotten, latest_held; /* their places in those two */

	const char *failure_owed; /* the reason, until the owner's failure has been declared */
	char reason[CSIDREG_REASON_SIZE];
	uint64_t attach_ns, attach_pause_ns; /* when to try next, and after what pause */
	uint64_t csid_ns; /* likewise for a CSID, while there is none */
	uint64_t troubles_reported[3]; /* a bit for each errno */
	uint64_t trouble_ns, bad_message_ns;
	int restart_fd;

	struct waker waker;
	struct requests requests;
	struct backlog backlog;
	struct losses losses;
	struct teardown teardown;
	struct paths paths;
	struct updates updates;
};

static inline bool agent_has(const struct csidreg_agent *agent, uint32_t flags)
{
	return agent->options.flags & flags;
}

#endif
