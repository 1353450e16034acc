#include "log/progress.h"

#include "cluster/clock.h"
#include "cluster/entry.h"
#include "service/log.h"
#include "service/problem.h"

#include <bsd/stdlib.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

/* One write within one page, which no signal can tear. */
#define FILE_BYTES 2048

#define INBOX_FIELDS "{sI sI sI sI sI}"
#define OUTBOX_FIELDS "{sI sI sI sI sI sI so}"

json_t *progress_json(const struct progress *progress)
{
	const struct inbox *in = &progress->inbox;
	const struct outbox *out = &progress->outbox;
	json_t *recent = json_array();

	for (size_t i = 0; i < RECENT_EVENTS && out->recent[i]; i++)
		json_array_append_new(recent, json_integer(out->recent[i]));
	/* clang-format off */
	return json_pack("{si s" INBOX_FIELDS " s" OUTBOX_FIELDS "}", "format", CLUSTER_FORMAT,
		"inbox", "registry", in->registry, "log", in->log, "applied", in->applied,
			"replay_until", in->replay_until, "since", in->since_ns,
		"outbox", "registry", out->registry,
			"latest", out->latest_ns, "seen", out->seen, "floor", out->floor,
			"split_event", out->split_event, "split_sets", out->split_sets,
			"recent", recent);
	/* clang-format on */
}

static bool read_halves(json_t *document, struct inbox *in, struct outbox *out)
{
	json_t *recent;

	/* clang-format off */
	if (json_unpack(document, "{s" INBOX_FIELDS " s" OUTBOX_FIELDS "}",
		"inbox", "registry", &in->registry, "log", &in->log, "applied", &in->applied,
			"replay_until", &in->replay_until, "since", &in->since_ns,
		"outbox", "registry", &out->registry,
			"latest", &out->latest_ns, "seen", &out->seen, "floor", &out->floor,
			"split_event", &out->split_event, "split_sets", &out->split_sets,
			"recent", &recent) < 0)
		return false;
	/* clang-format on */
	for (size_t i = 0; i < RECENT_EVENTS; i++)
		out->recent[i] = json_integer_value(json_array_get(recent, i));
	return in->applied >= 0 && out->split_sets >= 0;
}

void progress_merge(struct progress *progress, json_t *document)
{
	struct inbox inbox;
	struct outbox outbox;

	if (!read_halves(document, &inbox, &outbox))
		return;
	if (!progress->has_history)
		progress->inbox = inbox;
	progress->outbox = outbox;
	progress->has_history = true;
}

void progress_save(const struct progress *progress)
{
	json_t *document = progress_json(progress);
	char page[FILE_BYTES];

	memset(page, ' ', sizeof page);
	json_object_set_new(document, "member", json_string(progress->member));
	json_object_set_new(document, "instance", json_integer(progress->instance));
	json_object_set_new(document, "has_history", json_boolean(progress->has_history));
	if (!json_dumpb(document, page, sizeof page, JSON_COMPACT) ||
	    pwrite(progress->fd, page, sizeof page, 0) != sizeof page)
		log_error("cannot note this host's progress beside the registry: %m");
	json_decref(document);
}

/* False if the file is new, or was written for another cluster or name. */
static bool load(struct progress *progress)
{
	char page[FILE_BYTES];
	const ssize_t size = pread(progress->fd, page, sizeof page, 0);
	json_t *document = size > 0 ? document_parse(page, (size_t)size) : NULL;
	const char *member;
	int has_history = 0;
	const bool ours = json_unpack(document, "{ss sI sb}", "member", &member, "instance",
				      &progress->instance, "has_history", &has_history) == 0 &&
			  strcmp(member, progress->member) == 0 &&
			  read_halves(document, &progress->inbox, &progress->outbox);

	progress->has_history = ours && has_history;
	json_decref(document);
	return ours;
}

static int lock(int fd, const char *path, const char *registry)
{
	struct stat status;

	if (fd < 0 || fstat(fd, &status) < 0)
		return problem_errno("cannot open", path);
	if (!S_ISREG(status.st_mode) || status.st_nlink != 1 ||
	    (status.st_uid != geteuid() && geteuid() != 0))
		return problem(EPERM, "%s is not a plain file of this user's", path);
	if (flock(fd, LOCK_EX | LOCK_NB) == 0)
		return 0;
	return errno == EWOULDBLOCK ? problem(EBUSY, "another csidsyncd serves %s", registry)
				    : problem_errno("cannot lock", path);
}

int progress_open(struct progress *progress, const char *registry, const char *cluster,
		  const char *host)
{
	char path[PATH_MAX + sizeof ".sync"];

	snprintf(path, sizeof path, "%s.sync", registry);
	snprintf(progress->member, sizeof progress->member, "%.63s/%.63s", cluster, host);
	progress->fd = open(path, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);

	const int result = lock(progress->fd, path, registry);

	if (result < 0 || load(progress))
		return result;
	/* What happened before the first start stays where it happened. */
	progress->instance = random_id();
	progress->inbox = (struct inbox){ .since_ns = clock_ns(CLOCK_REALTIME) };
	progress->outbox = (struct outbox){ .latest_ns = progress->inbox.since_ns };
	progress_save(progress);
	return 0;
}

json_int_t random_id(void)
{
	uint64_t bits;

	arc4random_buf(&bits, sizeof bits);
	return (json_int_t)(bits >> 12) + 1;
}
