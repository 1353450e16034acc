#include "local.h"

#include "cluster/clock.h"
#include "service/log.h"
#include "service/problem.h"

#include <bsd/string.h>

#define REMINDER_MS 60000

static int open_as(const struct local *local, enum csidreg_node_type role, uint32_t flags,
		   struct csidreg **reg)
{
	const struct csidreg_options options = {
		.size = sizeof options,
		.path = local->path,
		.role = role,
		.flags = CSIDREG_OPEN_LAZY | flags,
	};

	return csidreg_open(reg, &options);
}

int local_open(struct local *local)
{
	int result = open_as(local, CSIDREG_ANY, CSIDREG_OPEN_READ_ONLY, &local->all);

	FOR_EACH_ROLE (role)
		result = result
				 ?: open_as(local, role, CSIDREG_OPEN_READ_ONLY,
					    &local->readers[role]);
	if (result == 0)
		result = csidreg_info(local->all, &local->info);
	if (result < 0) {
		problem_format("%s", csidreg_error());
		local_close(local);
		return result;
	}
	local->bell = csidreg_fd(local->all);
	if (local->bell < 0)
		log_warning("%s; deletions will spread more slowly", csidreg_error());
	return 0;
}

void local_close(struct local *local)
{
	FOR_EACH_ROLE (role) {
		csidreg_close(local->readers[role]);
		csidreg_close(local->writers[role]);
	}
	csidreg_close(local->all);
	*local = (struct local){ .path = local->path, .bell = -1 };
}

bool local_check(struct local *local, int result, const char *what)
{
	const int64_t now = steady_ms();

	if (result >= 0)
		return true;
	if (result == -ESTALE) {
		local->stale = true;
	} else if (now > local->trouble_ms + REMINDER_MS ||
		   strncmp(local->trouble, csidreg_error(), sizeof local->trouble - 1) != 0) {
		log_error("cannot %s: %s", what, csidreg_error());
		strlcpy(local->trouble, csidreg_error(), sizeof local->trouble);
		local->trouble_ms = now;
	}
	return false;
}

struct csidreg *local_role(struct local *local, enum csidreg_node_type role)
{
	struct csidreg_info info = { 0 };
	struct csidreg **reg = &local->writers[role];

	if (local->all && !*reg &&
	    local_check(local, open_as(local, role, 0, reg) ?: csidreg_info(*reg, &info),
			"open the registry"))
		local->stale |= info.created_ns != local->info.created_ns;
	return local->stale ? NULL : *reg;
}

void local_answer(struct local *local)
{
	struct csidreg_cursor cursor = { 0 };
	struct csidreg_connection none;

	if (local->all)
		local_check(local, csidreg_pending(local->all, &cursor, &none, 1),
			    "watch the registry");
}

int local_find(struct local *local,
	       bool (*matches)(const struct csidreg_event *event, const void *context),
	       const void *context, struct csidreg_event *found)
{
	struct csidreg_cursor cursor = { 0 };
	struct csidreg_event event;
	int result, any = 0;

	while ((result = csidreg_event_next(local->all, &cursor, &event)) > 0) {
		if (matches(&event, context)) {
			*found = event;
			any = 1;
		}
	}
	return local_check(local, result, "read the events") ? any : result;
}
