/*
 * A set deletion reaches only neighbours with the feature, and none follows a restart or a user
 * plane's failure. Whoever is left has to hear of each connection singly. The registry's events
 * tell which case it is.
 */
#include "worker/teardown.h"

#include "worker/notices.h"
#include "worker/release.h"
#include "worker/requests.h"

#include <err.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#define BATCH 32
#define TICK_MS 10
#define MAX_LOSSES 1024

/* A set that was deleted lately. */
struct loss {
	struct csidreg_key set, sender;
	enum csidreg_cause cause;
};

static struct loss losses[MAX_LOSSES]; /* a ring */
static size_t loss_count;

/* The predecessor's connections, which the registry has dropped. */
static struct csidreg_connection *orphans;
static size_t orphan_count;

static bool busy;
static uint64_t next_us; /* when the next connection is due */

static void follow_events(void)
{
	static struct csidreg_cursor cursor;
	static struct csidreg_key sets[MAX_LOSSES];
	struct csidreg_event event;

	while (checked(csidreg_event_next(worker.reg, &cursor, &event)) > 0) {
		const int count = csidreg_event_keys(worker.reg, event.number, sets, MAX_LOSSES);

		for (int i = 0; i < count; i++)
			losses[loss_count++ % MAX_LOSSES] =
				(struct loss){ sets[i], event.sender, event.cause };
	}
}

/* The latest loss that can have ended the connection, or NULL. */
static const struct loss *loss_of(const struct csidreg_connection *connection)
{
	for (size_t age = 1; age <= MIN(loss_count, MAX_LOSSES); age++) {
		const struct loss *loss = &losses[(loss_count - age) % MAX_LOSSES];

		/* The predecessor's failure ended its live connections, and only those. */
		if ((loss->cause == CSIDREG_CAUSE_OWNER_FAILURE) !=
		    (connection->state == CSIDREG_LIVE))
			continue;
		for (size_t i = 0; i < connection->set_count; i++)
			if (csidreg_key_matches(&loss->set, &connection->sets[i]))
				return loss;
	}
	return NULL;
}

static bool knows_of(const struct loss *loss, const struct csidreg_connection *connection,
		     const struct csidreg_key *neighbour)
{
	if (!loss)
		return false;
	if (csidreg_key_matches(&loss->set, neighbour) || same_address(&loss->sender, neighbour))
		return true;

	const bool has_notice = loss->cause == CSIDREG_CAUSE_OWNER_FAILURE ||
				loss->cause == CSIDREG_CAUSE_CSID_FAILURE ||
				(loss->cause == CSIDREG_CAUSE_PEER_FAILURE &&
				 loss->sender.node_type != CSIDREG_UPF);
	const bool has_feature = find_set(connection, CSIDREG_KEY_FQCSID, neighbour->node_type) ||
				 (neighbour->node_type != CSIDREG_UPF &&
				  find_set(connection, CSIDREG_KEY_FQCSID, CSIDREG_ANY));

	return has_notice && has_feature;
}

static void tear_down(const struct csidreg_connection *connection)
{
	const struct loss *loss = loss_of(connection);

	for (size_t i = 0; i < connection->set_count; i++)
		if (connection->sets[i].kind == CSIDREG_KEY_NEIGHBOUR &&
		    !knows_of(loss, connection, &connection->sets[i]))
			release_leg(connection, &connection->sets[i], END);
}

static void collect_orphans(struct csidreg *reg, const char *name)
{
	const struct csidreg_filter filter = { .size = sizeof filter, .owner = name };
	struct csidreg_listing *listing;
	size_t room = orphan_count;

	if (csidreg_list_open(reg, &filter, &listing) < 0)
		return;
	for (int count = 1; count > 0; orphan_count += (size_t)MAX(count, 0)) {
		if (orphan_count == room) {
			room = 2 * room + BATCH;
			orphans = reallocarray(orphans, room, sizeof *orphans);
			if (!orphans)
				errx(EXIT_FAILURE, "%s: out of memory", worker.name);
		}
		count = csidreg_list_next(listing, orphans + orphan_count, room - orphan_count);
	}
	csidreg_list_close(listing);
}

static void fail_worker(struct csidreg *reg, const char *name)
{
	collect_orphans(reg, name);

	const int count = csidreg_fail_owner(reg, name, "csidnode replaces the worker");

	if (count == -EADDRINUSE)
		errx(EXIT_FAILURE, "%s; two nodes of one role need a --registry each",
		     csidreg_error());
	if (count < 0 && count != -ESRCH)
		errx(EXIT_FAILURE, "%s", csidreg_error());
	if (count > 0)
		printf("%s: failed with %d connection%s\n", name, count, count == 1 ? "" : "s");
}

void teardown_predecessors(struct csidreg *reg)
{
	char name[CSIDREG_OWNER_SIZE];

	/* An earlier run may have had more workers. */
	for (uint32_t index = worker.index; index < MAX_WORKERS; index += settings.workers) {
		worker_name(index, name);
		fail_worker(reg, name);
	}
}

void teardown_wake(void)
{
	busy = true;
}

bool teardown_is_busy(void)
{
	return busy;
}

/* Returns how many it tore down, or 0 if there are no more. */
static size_t tear_down_orphans(size_t limit)
{
	const size_t count = MIN(limit, orphan_count);
	struct csidreg_connection successor;

	follow_events();
	for (size_t i = 0; i < count; i++) {
		const struct csidreg_connection *orphan = &orphans[--orphan_count];

		/* If the subscriber is back, the neighbours have replaced the old connection. */
		if (csidreg_lookup(worker.reg, orphan->id, &successor) == -ENOENT)
			tear_down(orphan);
	}
	if (!orphan_count) {
		free(orphans);
		orphans = NULL;
	}
	return count;
}

/* Likewise. */
static size_t tear_down_pending(size_t limit)
{
	static struct csidreg_cursor cursor;
	struct csidreg_connection batch[BATCH];
	const int count = checked(csidreg_pending(worker.reg, &cursor, batch, limit));

	if (count <= 0) {
		cursor = (struct csidreg_cursor){ 0 };
		return 0;
	}
	follow_events();
	for (int i = 0; i < count; i++)
		tear_down(&batch[i]);
	checked(csidreg_release(worker.reg, batch, (size_t)count));
	return (size_t)count;
}

uint64_t teardown_tick(void)
{
	const uint64_t now_us = worker.now_ms * 1000;
	const size_t limit = MIN(BATCH, settings.teardown_rate * TICK_MS / 1000 + 1);

	if (!busy)
		return NEVER;
	/* Time in which there was nothing to do earns no burst. */
	next_us = MAX(next_us, now_us - TICK_MS * 1000);
	while (busy && next_us <= now_us && requests_allow_own_work()) {
		const size_t count =
			orphan_count ? tear_down_orphans(limit) : tear_down_pending(limit);

		next_us += count * 1000000 / settings.teardown_rate;
		busy = count > 0;
	}
	/* Last, as the scan's end has made the descriptor unreadable. */
	notices_send();
	return busy ? worker.now_ms + TICK_MS : NEVER;
}
