#include "log/inbox.h"

#include "log/restarts.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define PAGE_ENTRIES 32
#define CATCH_UP_MS 250

/* A snapshot may lack an entry that had happened elsewhere before it was taken. */
#define SNAPSHOT_MARGIN_NS (60000 * NS_PER_MS)

void inbox_resume(struct sync *sync)
{
	const struct csidreg_info *info = &sync->local.info;
	const json_int_t log = etcd_number(sync->view.log.value, "id");
	struct inbox *inbox = &sync->progress.inbox;

	if (!inbox->log) {
		inbox->replay_until = sync->view.last_entry;
	} else if (inbox->log != log) {
		log_warning("the log in etcd has been replaced: whatever the old one had after its "
			    "entry %lld is missed for good",
			    inbox->applied);
		sync->metrics.of[METRIC_MISSED]++;
		inbox->applied = inbox->replay_until = 0;
	} else if (inbox->registry != (json_int_t)info->created_ns) {
		/* A restored registry has the connections again that were deleted since. */
		const json_int_t from_ns =
			info->restored_from_ns
				? (json_int_t)info->restored_from_ns - SNAPSHOT_MARGIN_NS
				: (json_int_t)info->created_ns;

		if (inbox->replay_until < inbox->applied)
			inbox->replay_until = inbox->applied;
		if (inbox->since_ns < from_ns)
			inbox->since_ns = from_ns;
		inbox->applied = 0;
	}
	inbox->log = log;
	inbox->registry = (json_int_t)info->created_ns;
	sync->behind = true;
}

struct likeness {
	const struct sync *sync;
	const struct log_entry *entry;
};

static bool is_its_event(const struct csidreg_event *event, const void *context)
{
	const struct likeness *likeness = context;
	const struct sync *sync = likeness->sync;
	const struct log_entry *entry = likeness->entry;
	struct csidreg_key first;

	return event->time_ns == entry->time_ns && event->role == entry->role &&
	       strcmp(csidreg_event_origin(event) ?: sync->settings.host, entry->host) == 0 &&
	       csidreg_event_keys(sync->local.all, event->number, &first, 1) == 1 &&
	       csidreg_key_compare(&first, entry->sets) == 0;
}

/* This host's own entry is news only if a restore has undone it. */
static bool is_news(const struct sync *sync, int64_t number, const struct log_entry *entry)
{
	const struct inbox *inbox = &sync->progress.inbox;
	const struct csidreg_info *info = &sync->local.info;

	if (strcmp(entry->host, sync->settings.host) == 0)
		return info->restored_from_ns && entry->time_ns >= info->restored_from_ns &&
		       entry->time_ns < info->created_ns;
	return number > inbox->replay_until || (json_int_t)entry->time_ns >= inbox->since_ns;
}

/*
 * Only the first entry after a start can have been applied and not noted. In a registry that is
 * new to us, any that happened before it was made may be among its events.
 */
static bool may_be_applied(const struct sync *sync, int64_t number, const struct log_entry *entry)
{
	return !sync->metrics.of[METRIC_APPLIED] || number <= sync->progress.inbox.replay_until ||
	       (sync->behind && entry->time_ns < sync->local.info.created_ns + SNAPSHOT_MARGIN_NS);
}

/* Returns 1 if it was applied, 0 if there was no need, or a library's error. */
static int apply(struct sync *sync, int64_t number, const struct log_entry *entry)
{
	const bool timely =
		!sync->behind && !entry->late && steady_ms() <= sync->heartbeat_ms + TIMELY_MS;
	const bool restart = entry->cause == CSIDREG_CAUSE_PEER_RESTART;
	const struct csidreg_delete_request request = {
		.size = sizeof request,
		.keys = entry->sets,
		.count = entry->set_count,
		.reason = entry->reason,
		.sender = entry->sender.kind ? &entry->sender : NULL,
		.protocol = restart ? CSIDREG_NO_PROTOCOL : entry->protocol,
		.sequence = entry->sequence,
		.cause = entry->cause,
		.tell = entry->tell,
		.time_ns = entry->time_ns,
	};
	struct csidreg *reg = local_role(&sync->local, entry->role);
	struct csidreg_event event;
	int result = reg ? 0 : -EAGAIN;

	if (reg && may_be_applied(sync, number, entry))
		result = local_find(&sync->local, is_its_event, &(struct likeness){ sync, entry },
				    &event);
	if (result)
		return result < 0 ? result : 0;
	csidreg_set_origin(reg, entry->host);
	result = restart ? restart_apply(sync, reg, entry, &request, timely)
			 : csidreg_delete_relayed(reg, &request);
	csidreg_set_origin(reg, NULL);
	if (result == -EINVAL || result == -EAFNOSUPPORT)
		return problem(EINVAL, "%s", csidreg_error());
	return local_check(&sync->local, result, "apply another host's deletion") ? 1 : result;
}

static void skip(struct sync *sync, int64_t number)
{
	log_warning("skipped entry %" PRId64 " of the log: %s", number, problem_text());
	sync->metrics.of[METRIC_SKIPPED]++;
}

/* `oldest_ns` is the time of the entry after the gap, or 0. */
static void note_gap(struct sync *sync, int64_t next, uint64_t oldest_ns)
{
	const struct inbox *inbox = &sync->progress.inbox;
	const int64_t from =
		(inbox->applied > inbox->replay_until ? inbox->applied : inbox->replay_until) + 1;

	if (next > from) {
		log_warning("missed %" PRId64 " entries for good, %" PRId64 " to %" PRId64
			    ": the log was trimmed before this host read them",
			    next - from, from, next - 1);
		sync->metrics.of[METRIC_MISSED] += next - from;
	} else if (next > inbox->applied + 1 && sync->local.info.restored_from_ns &&
		   oldest_ns > sync->local.info.restored_from_ns &&
		   (uint64_t)inbox->since_ns < sync->local.info.created_ns) {
		log_warning("the log does not reach back to the snapshot that the registry was "
			    "restored from: deletions may have been missed for good");
		sync->metrics.of[METRIC_MISSED]++;
	}
}

/* False if the registry cannot take it now. */
static bool deal_with(struct sync *sync, const struct item *item)
{
	const int64_t number = entry_number(item->name);
	struct log_entry entry;
	int result = entry_parse(item->value, item->size, &entry);

	if (result == 0 && is_news(sync, number, &entry))
		result = apply(sync, number, &entry);
	free(entry.sets);
	if (result < 0 && result != -EINVAL)
		return false;
	if (result < 0)
		skip(sync, number);
	note_gap(sync, number, entry.time_ns);
	sync->metrics.of[METRIC_APPLIED] += result > 0;
	sync->progress.inbox.applied = number;
	/* Death before this leaves the event, by which the next start knows the entry. */
	progress_save(&sync->progress);
	return true;
}

void inbox_take(struct sync *sync, const struct item *item)
{
	const int64_t number = entry_number(item->name);

	if (!number || item->deleted || sync->behind)
		return;
	if (number > sync->progress.inbox.applied) {
		sync->behind = !sync->local.all || !deal_with(sync, item);
	} else if (item->overwritten) {
		problem_format("it has been overwritten");
		skip(sync, number);
	}
}

struct page {
	struct sync *sync;
	struct name next; /* where the next page starts */
	int items;
	bool stuck;
};

static int take_from_page(const struct item *item, void *context)
{
	struct page *page = context;

	page->items++;
	snprintf(page->next.text, sizeof page->next.text, "%.90s ", item->name);
	page->stuck = entry_number(item->name) > page->sync->progress.inbox.applied &&
		      !deal_with(page->sync, item);
	return page->stuck;
}

int inbox_catch_up(struct sync *sync)
{
	const int64_t deadline = steady_ms() + CATCH_UP_MS;
	struct page page = { .sync = sync, .next = entry_name(sync->progress.inbox.applied + 1) };

	while (sync->behind && !page.stuck && steady_ms() < deadline) {
		struct transaction transaction = { .etcd = sync->etcd };

		page.items = 0;
		then_read(&transaction, page.next.text, LOG_END, PAGE_ENTRIES, true);

		const int result = transaction_commit(&transaction, take_from_page, &page);

		if (result < 0)
			return result;
		/* The watch began earlier, so it brings whatever is written from now on. */
		sync->behind = page.stuck || page.items == PAGE_ENTRIES;
	}
	return 0;
}
