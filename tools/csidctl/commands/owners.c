/* The commands on owners: owners, fail-owner. */
#include "arguments.h"
#include "commands.h"
#include "output/format.h"
#include "output/json.h"
#include "output/progress.h"
#include "output/table.h"
#include "registry.h"
#include "survey.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static void print_owner_table(const struct owner_list *owners)
{
	struct table *table = table_begin("ROLE|OWNER|STATE|>CONNECTIONS|>PENDING|>BEHIND");

	for (size_t i = 0; i < owners->count; i++) {
		const struct csidreg_owner *owner = &owners->items[i];

		table_cell(table, "%s", csidreg_node_type_name(owner->role));
		table_cell(table, "%s", owner->name);
		table_cell(table, "%s", owner->attached ? "attached" : "absent");
		table_cell(table, "%" PRIu64, owner->connections);
		table_cell(table, "%" PRIu64, owner->pending);
		table_cell(table, "%s",
			   owner->pending ? duration(seconds_behind(owner)).text : "-");
	}
	table_end(table);
}

static void print_owner_json(const struct owner_list *owners)
{
	struct json_stream stream = { 0 };

	for (size_t i = 0; i < owners->count; i++)
		stream_element(&stream, owner_json(&owners->items[i]));
	stream_end(&stream);
}

static enum status run_owners(struct call *call)
{
	struct owner_list owners = { 0 };

	TRY(open_registry(call, TO_READ));

	const enum status status = survey_owners(call->reg, &owners);

	if (status == STATUS_DONE)
		(call->json ? print_owner_json : print_owner_table)(&owners);
	free(owners.items);
	return status;
}

const struct command owners_command = {
	.name = "owners",
	.summary = "List the owners, attached or not, with their backlog",
	.details = "BEHIND is for how long an owner's oldest pending connection has waited.",
	.example = "owners",
	.run = run_owners,
};

static int find_owner(const struct csidreg_owner *owner, void *context)
{
	struct csidreg_owner *wanted = context;

	if (strcmp(owner->name, wanted->name) != 0)
		return 0;
	*wanted = *owner;
	return 1;
}

/* An owner that is unknown or attached is refused before any question. */
static enum status confirm_failure(const struct call *call, const char *name)
{
	struct csidreg_owner owner = { 0 };

	if (option_value(call, "yes"))
		return STATUS_DONE;
	snprintf(owner.name, sizeof owner.name, "%s", name);

	const int found = csidreg_list_owners(call->reg, find_owner, &owner);
	const uint64_t count = owner.connections + owner.pending;

	TRY(checked(found));
	if (!found)
		return complain(STATUS_REFUSED, "the %s has no owner %s",
				csidreg_node_type_name(call->role), name);
	if (owner.attached)
		return complain(STATUS_REFUSED, "%s is attached; only an absent owner can fail",
				name);
	return confirm(call, "Declare %s failed and remove its %" PRIu64 " connection%s?", name,
		       count, plural(count));
}

static enum status run_fail_owner(struct call *call)
{
	const char *name = call->operands[0];
	const char *reason = given_reason(call);

	TRY(checked(csidreg_owner_check(name)));
	TRY(open_registry(call, TO_WRITE | IN_ONE_ROLE));
	TRY(need_consent(call));
	TRY(confirm_failure(call, name));
	progress_begin("Removing its connections", 0);

	const int removed = csidreg_fail_owner(call->reg, name, reason);

	progress_end();
	TRY(checked(removed));
	if (call->json)
		print_json(json_pack("{ss si}", "owner", name, "connections", removed));
	else
		printf("Declared %s failed and removed %d connection%s.\n", name, removed,
		       plural((uint64_t)removed));
	return STATUS_DONE;
}

const struct command fail_owner_command = {
	.name = "fail-owner",
	.synopsis = "NAME [--yes] [--reason TEXT]",
	.summary = "Declare an absent owner's partial failure",
	.details =
		"Its connections go and its own CSIDs are retired. A surviving process of its role "
		"gets a notice to tell the neighbours. It asks on a terminal; elsewhere it needs "
		"--yes.",
	.example = "fail-owner worker-3 --reason 'will not restart' --yes",
	.options = OPTIONS(YES_OPTION, REASON_OPTION),
	.min_operands = 1,
	.max_operands = 1,
	.run = run_fail_owner,
};
