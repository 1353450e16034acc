#include "log/outbox.h"

#include "link.h"
#include "log/restarts.h"

#include <bsd/string.h>
#include <inttypes.h>
#include <stdlib.h>

#define BATCH_ENTRIES 32

/* Numbers have gaps, since a long event takes several. Hardly any takes as many as this. */
#define WIDEST_GAP 2048

/* What one transaction publishes, and where that leaves the host. */
struct batch {
	struct transaction transaction;
	struct outbox outbox;
	struct csidreg_cursor cursor;
	int64_t entries;
	size_t sets;
	int64_t lost_after; /* -1, or the last event before a stretch that was overwritten unread */
};

void outbox_resume(struct sync *sync)
{
	const json_int_t registry = (json_int_t)sync->local.info.created_ns;
	struct outbox *outbox = &sync->progress.outbox;
	struct csidreg_cursor cursor = { 0 };
	struct csidreg_event event;

	sync->reading = (struct reading){ .again_soon = true };
	if (outbox->registry == registry)
		return;
	/* A new file may hold the old one's events under other numbers, so time has to decide. */
	*outbox = (struct outbox){ .registry = registry, .latest_ns = outbox->latest_ns };
	while (csidreg_event_next(sync->local.all, &cursor, &event) > 0)
		if ((json_int_t)event.time_ns <= outbox->latest_ns && !csidreg_event_origin(&event))
			outbox->floor = outbox->seen = (json_int_t)event.number;
}

static bool is_published(const struct outbox *outbox, json_int_t number)
{
	for (size_t i = 0; i < RECENT_EVENTS; i++)
		if (outbox->recent[i] == number)
			return true;
	return number <= outbox->floor;
}

static void note_published(struct outbox *outbox, const struct csidreg_event *event)
{
	if (outbox->floor < outbox->recent[RECENT_EVENTS - 1])
		outbox->floor = outbox->recent[RECENT_EVENTS - 1];
	memmove(outbox->recent + 1, outbox->recent, sizeof outbox->recent - sizeof *outbox->recent);
	outbox->recent[0] = (json_int_t)event->number;
	outbox->latest_ns = (json_int_t)event->time_ns;
	outbox->split_event = outbox->split_sets = 0;
}

/* Path failures and own failures concern only this host. What came from another stays here. */
static bool spreads(const struct csidreg_event *event)
{
	return event->cause <= CSIDREG_CAUSE_PEER_RESTART && event->key_count &&
	       !csidreg_event_origin(event);
}

static void note_seen(const struct sync *sync, struct batch *batch, json_int_t number)
{
	const json_int_t seen = batch->outbox.seen;
	struct csidreg_key key;

	if (number <= seen)
		return;
	/* The journal overwrites its oldest events first, but for unfinished ones. */
	if (number > seen + WIDEST_GAP ||
	    (number > seen + 1 && !(seen == 0 && sync->local.info.restored_ns) &&
	     csidreg_event_keys(sync->local.all, (uint64_t)seen, &key, 1) == -ENOENT))
		batch->lost_after = seen;
	batch->outbox.seen = number;
}

static struct log_entry entry_of(const struct sync *sync, const struct csidreg_event *event)
{
	const int64_t time_ns = (int64_t)event->time_ns;
	const int tell = csidreg_event_tell(sync->local.all, event->number);
	struct log_entry entry = {
		.time_ns = event->time_ns,
		.role = event->role,
		.cause = event->cause,
		.protocol = event->protocol,
		.sender = event->sender,
		.sequence = event->sequence,
		.tell = tell > 0 ? (uint32_t)tell : 0,
		.late = time_ns < sync->joined_ns ||
			time_ns < clock_ns(CLOCK_REALTIME) - TIMELY_MS * NS_PER_MS,
	};

	strlcpy(entry.host, sync->settings.host, sizeof entry.host);
	strlcpy(entry.reason, event->reason, sizeof entry.reason);
	return entry;
}

/* False if some or all of the event is left for a later batch. */
static bool add_event(struct sync *sync, struct batch *batch, const struct csidreg_event *event)
{
	struct outbox *outbox = &batch->outbox;
	const size_t done = outbox->split_event == (json_int_t)event->number &&
					    outbox->split_sets < event->key_count
				    ? (size_t)outbox->split_sets
				    : 0;
	const size_t left = event->key_count - done;
	struct log_entry entry = entry_of(sync, event);

	entry.set_count = left < ENTRY_MAX_SETS ? left : ENTRY_MAX_SETS;
	if (batch->entries == BATCH_ENTRIES || batch->sets + entry.set_count > ENTRY_MAX_SETS ||
	    (entry.cause == CSIDREG_CAUSE_PEER_RESTART && !restart_describe(sync, &entry)))
		return false;

	struct csidreg_key *keys = calloc(event->key_count, sizeof *keys);
	const int count =
		keys ? csidreg_event_keys(sync->local.all, event->number, keys, event->key_count)
		     : -ENOMEM;

	if (count > 0) {
		entry.sets = keys + done;
		then_put(&batch->transaction,
			 entry_name(sync->view.last_entry + ++batch->entries).text,
			 entry_json(&entry), 0);
		batch->sets += entry.set_count;
		outbox->split_event = (json_int_t)event->number;
		outbox->split_sets = (json_int_t)done + (json_int_t)entry.set_count;
	}
	free(keys);
	if (count == -ENOENT)
		batch->lost_after = (int64_t)event->number - 1;
	else if (!local_check(&sync->local, count, "read an event") || entry.set_count < left)
		return false;
	note_published(outbox, event);
	return true;
}

/* Returns whether it reached the journal's end. */
static bool fill(struct sync *sync, struct batch *batch)
{
	struct csidreg_cursor ahead = batch->cursor;
	struct csidreg_event event;
	int result;

	while ((result = csidreg_event_next(sync->local.all, &ahead, &event)) > 0) {
		note_seen(sync, batch, (json_int_t)event.number);
		if (spreads(&event) && !is_published(&batch->outbox, (json_int_t)event.number) &&
		    !add_event(sync, batch, &event))
			return false;
		batch->cursor = ahead;
	}
	local_check(&sync->local, result, "read the events");
	return true;
}

void outbox_note_unrecorded(struct sync *sync)
{
	struct csidreg_counter_value counters[CSIDREG_COUNT_UNRECORDED_DELETIONS + 1] = { 0 };
	const uint64_t *total = &counters[CSIDREG_COUNT_UNRECORDED_DELETIONS].value;
	const uint64_t before = sync->local.unrecorded;

	if (csidreg_counters(sync->local.all, counters, sizeof counters / sizeof *counters) < 0)
		return;
	if (sync->local.has_unrecorded && *total > before) {
		log_warning("%" PRIu64 " deletions found no room in the journal: the other hosts "
			    "have missed them for good",
			    *total - before);
		sync->metrics.of[METRIC_MISSED] += (int64_t)(*total - before);
	}
	sync->local.unrecorded = *total;
	sync->local.has_unrecorded = true;
}

int outbox_publish(struct sync *sync)
{
	struct batch batch = {
		.transaction.etcd = sync->etcd,
		.outbox = sync->progress.outbox,
		.cursor = sync->reading.cursor,
		.lost_after = -1,
	};
	struct transaction *transaction = &batch.transaction;
	const bool reached_end = fill(sync, &batch);

	sync->reading.again_soon = true;
	if (batch.entries) {
		/* Death or an outage leaves all of it or none, and the next joining sees which. */
		if_unchanged(transaction, sync->me, PRESENCE);
		if_unchanged(transaction, sync->me, PROGRESS);
		if_revision(transaction, LOG_ID, sync->view.log.revision);
		if_none_after(transaction, entry_name(sync->view.last_entry + 1).text, LOG_END,
			      sync->view.revision);
		then_put(transaction, document_name(PROGRESS, sync->me->name).text,
			 link_report(sync, &batch.outbox), 0);

		const int result = link_commit(sync, transaction);

		if (result <= 0)
			return result;
		sync->metrics.of[METRIC_PUBLISHED] += batch.entries;
	}
	sync->progress.outbox = batch.outbox;
	sync->reading = (struct reading){ batch.cursor, !reached_end };
	if (batch.entries)
		progress_save(&sync->progress);
	if (batch.lost_after >= 0) {
		log_warning("events after #%" PRId64 " were overwritten before they could be "
			    "published: the other hosts have missed them for good",
			    batch.lost_after);
		sync->metrics.of[METRIC_MISSED]++;
	}
	return 0;
}
