/* The commands on pending connections: pending, release. */
#include "arguments.h"
#include "commands.h"
#include "output/json.h"
#include "output/progress.h"
#include "registry.h"
#include "survey.h"

#include <inttypes.h>

static enum status run_pending(struct call *call)
{
	const struct csidreg_filter filter = { .owner = option_value(call, "owner"),
					       .state = CSIDREG_PENDING };

	if (filter.owner)
		TRY(checked(csidreg_owner_check(filter.owner)));
	TRY(open_registry(call, TO_READ));
	return print_connections(call, filter);
}

const struct command pending_command = {
	.name = "pending",
	.synopsis = "[--owner NAME]",
	.summary = "List the connections that wait to be released",
	.example = "pending --owner worker-1",
	.options = OPTIONS({ "owner", "NAME", "only this owner's", false }),
	.run = run_pending,
};

static enum status release_all(struct csidreg *reg, uint64_t *released)
{
	struct csidreg_connection batch[256];
	struct csidreg_cursor cursor = { 0 };
	int count;

	while ((count = csidreg_pending(reg, &cursor, batch, sizeof batch / sizeof *batch)) > 0) {
		count = csidreg_release(reg, batch, (size_t)count);
		TRY(checked(count));
		*released += (uint64_t)count;
		progress_set(*released);
	}
	return checked(count);
}

static enum status run_release(struct call *call)
{
	const char *owner = NULL;
	uint64_t released = 0;

	TRY(need_owner(call, &owner));
	TRY(choose_role(call));
	TRY(opened(open_handle(call, call->role, owner, CSIDREG_OPEN_STAND_IN, &call->reg)));
	progress_begin("Releasing", 0);
	TRY(release_all(call->reg, &released));
	progress_end();
	if (call->json)
		print_json(json_pack("{so}", "released", count_json(released)));
	else
		printf("Released %" PRIu64 " connection%s.\n", released, plural(released));
	return STATUS_DONE;
}

const struct command release_command = {
	.name = "release",
	.synopsis = "--owner NAME",
	.summary = "Release an absent owner's pending connections",
	.details =
		"The owner will never hear of them, so nothing tears them down. Its name is held "
		"meanwhile, and the command is refused while the owner is attached.",
	.example = "release --owner worker-1",
	.options = OPTIONS({ "owner", "NAME", "whose connections to release", false }),
	.run = run_release,
};
