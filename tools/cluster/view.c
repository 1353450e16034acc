#include "cluster/view.h"

#include "cluster/clock.h"

#include <bsd/string.h>
#include <inttypes.h>
#include <stdlib.h>

#define NUMBER_DIGITS 20
#define MAX_ENTRY (INT64_C(1) << 53)

static const char *const folders[DOCUMENT_KINDS] = {
	[MANIFEST] = "state/manifest/", [PROGRESS] = "state/progress/",
	[PRESENCE] = "state/presence/", [VERDICT] = "state/verdict/",
	[CLAIM] = "state/claim/",
};

static const char *after(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0 ? text + strlen(start) : NULL;
}

struct name entry_name(int64_t number)
{
	struct name name;

	snprintf(name.text, sizeof name.text, LOG_START "%0*" PRId64, NUMBER_DIGITS, number);
	return name;
}

struct name document_name(enum document_kind kind, const char *host)
{
	struct name name;

	snprintf(name.text, sizeof name.text, "%s%s", folders[kind], host);
	return name;
}

int64_t entry_number(const char *name)
{
	const char *digits = after(name, LOG_START);

	if (!digits || strspn(digits, "0123456789") != NUMBER_DIGITS || digits[NUMBER_DIGITS])
		return 0;

	const int64_t number = strtoll(digits, NULL, 10);

	return number < MAX_ENTRY ? number : 0;
}

struct host *view_host(struct view *view, const char *name)
{
	struct host **link = &view->hosts;

	while (*link && strcmp((*link)->name, name) < 0)
		link = &(*link)->next;
	if (*link && strcmp((*link)->name, name) == 0)
		return *link;

	struct host *host = calloc(1, sizeof *host);

	if (host) {
		strlcpy(host->name, name, sizeof host->name);
		host->next = *link;
		*link = host;
	}
	return host;
}

static void change_document(struct view *view, struct document *document, const struct item *item)
{
	json_decref(document->value);
	*document = (struct document){ 0 };
	if (item->deleted)
		return;
	*document = (struct document){ item->revision, item->lease,
				       document_parse(item->value, item->size) };
	if (!document->value && view->skip)
		view->skip(item->name);
}

static int change_host(struct view *view, const char *name, enum document_kind kind,
		       const struct item *item)
{
	struct host *host = view_host(view, name);

	if (!host)
		return problem(ENOMEM, "out of memory");
	change_document(view, &host->documents[kind], item);
	if (kind == PRESENCE || kind == VERDICT)
		host->noticed_ms = 0;
	view->hosts_changed |= kind != PROGRESS;
	return 0;
}

static void change_log(struct view *view, int64_t number, bool deleted)
{
	if (deleted && number == view->first_entry)
		view->first_entry++;
	if (!deleted && (!view->first_entry || number < view->first_entry))
		view->first_entry = number;
	if (number > view->last_entry)
		view->last_entry = number;
}

int view_change(struct view *view, const struct item *item)
{
	const int64_t number = entry_number(item->name);

	if (item->revision > view->revision)
		view->revision = item->revision;
	if (number) {
		change_log(view, number, item->deleted);
		return 0;
	}
	if (strcmp(item->name, LOG_ID) == 0) {
		change_document(view, &view->log, item);
		return 0;
	}
	for (enum document_kind kind = 0; kind < DOCUMENT_KINDS; kind++) {
		const char *name = after(item->name, folders[kind]);

		if (name && csidreg_host_check(name) == 0)
			return change_host(view, name, kind, item);
	}
	if (!item->deleted && view->skip) {
		problem_format("this release knows no key of that name");
		view->skip(item->name);
	}
	return 0;
}

void view_clear(struct view *view)
{
	for (struct host *host = view->hosts, *next; host; host = next) {
		next = host->next;
		for (enum document_kind kind = 0; kind < DOCUMENT_KINDS; kind++)
			json_decref(host->documents[kind].value);
		free(host);
	}
	json_decref(view->log.value);
	*view = (struct view){ .skip = view->skip };
}

static int take_item(const struct item *item, void *view)
{
	return view_change(view, item);
}

int view_read(struct view *view, struct etcd *etcd)
{
	struct transaction transaction = { .etcd = etcd };

	view_clear(view);
	then_read(&transaction, LOG_START, LOG_END, 0, false);
	then_read(&transaction, "state/", "state0", 0, true);

	const int result = transaction_commit(&transaction, take_item, view);

	view->revision = transaction.revision;
	return result < 0 ? result : 0;
}

enum host_state host_state(const struct host *host)
{
	if (!host_has(host, MANIFEST))
		return HOST_UNKNOWN;
	if (host_has(host, VERDICT))
		return host_field(host, VERDICT, "announced_by") ? HOST_FAILED : HOST_FAILING;
	if (host_has(host, PRESENCE))
		return HOST_UP;
	/* What cannot be read is no reason to fail anyone. */
	return json_is_false(host_field(host, PROGRESS, "stopped")) ? HOST_ABSENT : HOST_STOPPED;
}

const char *host_state_name(enum host_state state)
{
	static const char *const names[] = {
		[HOST_UP] = "up",	    [HOST_STOPPED] = "stopped", [HOST_ABSENT] = "absent",
		[HOST_FAILING] = "failing", [HOST_FAILED] = "failed",	[HOST_UNKNOWN] = "unknown",
	};

	return names[state];
}

int64_t host_applied(const struct view *view, const struct host *host)
{
	const json_t *inbox = host_field(host, PROGRESS, "inbox");
	const int64_t applied = etcd_number(inbox, "applied");

	return applied > 0 && etcd_number(inbox, "log") == etcd_number(view->log.value, "id")
		       ? applied
		       : 0;
}

void if_unchanged(struct transaction *transaction, const struct host *host, enum document_kind kind)
{
	if_revision(transaction, document_name(kind, host->name).text,
		    host->documents[kind].revision);
}

void then_fail(struct transaction *transaction, const struct host *host, const char *by,
	       const char *reason)
{
	if_revision(transaction, document_name(PRESENCE, host->name).text, 0);
	if_revision(transaction, document_name(VERDICT, host->name).text, 0);
	if_unchanged(transaction, host, PROGRESS);
	then_put(transaction, document_name(VERDICT, host->name).text,
		 json_pack("{si ss so sI}", "format", CLUSTER_FORMAT, "by", by, "reason",
			   reason_json(reason), "time", (json_int_t)clock_ns(CLOCK_REALTIME)),
		 0);
}
