#include "commands.h"
#include "output/format.h"
#include "output/json.h"
#include "registry.h"
#include "survey.h"

#include <inttypes.h>
#include <stdlib.h>

#define MAX_BEHIND_SHOWN 5
#define MAX_RESOURCES 32

/* Besides connections and sets, people see only what is this full. */
#define NOTABLE_FILL 0.5

static json_t *resources_json(struct csidreg *reg)
{
	struct csidreg_usage usage[MAX_RESOURCES];
	const int count = csidreg_usage(reg, usage, MAX_RESOURCES);
	json_t *object = json_object();

	for (int i = 0; i < count; i++)
		json_object_set_new(object, usage[i].name,
				    json_pack("{so so}", "used", count_json(usage[i].used),
					      "capacity", count_json(usage[i].capacity)));
	return object;
}

static void print_resources(struct csidreg *reg)
{
	struct csidreg_usage usage[MAX_RESOURCES];
	const int count = csidreg_usage(reg, usage, MAX_RESOURCES);

	for (int i = 0; i < count; i++) {
		const double fill = fraction(usage[i].used, usage[i].capacity);

		if (i == CSIDREG_RESOURCE_SETS || fill >= NOTABLE_FILL)
			print_field("", "%.1f%% of %s %s", 100 * fill,
				    grouped_number(usage[i].capacity).text, usage[i].name);
	}
}

static json_t *snapshot_failure_json(struct csidreg *reg)
{
	struct csidreg_snapshot_failure failure;

	if (csidreg_snapshot_failure(reg, &failure) <= 0)
		return json_null();
	return json_pack("{so so}", "time", time_json(failure.time_ns), "cause",
			 text_json(failure.cause));
}

static void print_status_json(const struct call *call, const struct csidreg_status *status,
			      const struct owner_list *owners)
{
	const struct csidreg_info *info = &call->info;
	const struct {
		const char *name;
		uint64_t value;
	} counts[] = {
		{ "connections", status->connections },
		{ "pending", status->pending },
		{ "sets", status->sets },
		{ "owners", status->owners },
		{ "owners_attached", status->owners_attached },
		{ "notices", status->notices },
		{ "capacity", info->capacity },
		{ "max_capacity", info->max_capacity },
		{ "connections_used", status->connections_used },
		{ "set_capacity", info->set_capacity },
		{ "sets_used", status->sets_used },
		{ "data_size", info->data_size },
		{ "file_bytes", info->file_bytes },
	};
	json_t *roles = json_array();
	json_t *behind = json_array();
	json_t *object =
		json_pack("{so sb}", "registry", text_json(call->path), "daemon", info->daemon);

	for (size_t i = 0; i < sizeof counts / sizeof *counts; i++)
		json_object_set_new(object, counts[i].name, count_json(counts[i].value));
	for (unsigned role = 0; role < CSIDREG_NODE_TYPES; role++)
		if (status->roles & CSIDREG_TYPE_BIT(role))
			json_array_append_new(roles, json_string(csidreg_node_type_name(role)));
	for (size_t i = 0; i < owners->count; i++)
		if (owners->items[i].pending)
			json_array_append_new(behind, owner_json(&owners->items[i]));
	json_object_set_new(object, "roles", roles);
	json_object_set_new(object, "resources", resources_json(call->reg));
	json_object_set_new(object, "owners_behind", behind);
	json_object_set_new(object, "created_time", time_json(info->created_ns));
	json_object_set_new(object, "snapshot_time", time_json(info->snapshot_ns));
	json_object_set_new(object, "snapshot_failure", snapshot_failure_json(call->reg));
	json_object_set_new(object, "restored_time", time_json(info->restored_ns));
	json_object_set_new(object, "restored_snapshot_time", time_json(info->restored_from_ns));
	print_json(object);
}

static void print_behind(struct owner_list *owners)
{
	size_t behind = 0;

	sort_by_backlog(owners);
	for (; behind < owners->count && owners->items[behind].pending; behind++) {
		const struct csidreg_owner *owner = &owners->items[behind];

		if (behind < MAX_BEHIND_SHOWN)
			print_field(behind ? "" : "Behind", "%s %s (%s): %s pending for %s",
				    csidreg_node_type_name(owner->role), owner->name,
				    owner->attached ? "attached" : "absent",
				    grouped_number(owner->pending).text,
				    duration(seconds_behind(owner)).text);
	}
	if (behind > MAX_BEHIND_SHOWN)
		print_field("", "and %zu more; see csidctl owners", behind - MAX_BEHIND_SHOWN);
}

static void print_snapshots(struct csidreg *reg, const struct csidreg_info *info)
{
	struct csidreg_snapshot_failure failure;

	if (info->snapshot_ns)
		print_field("Snapshot", "%s, %s ago", local_time(info->snapshot_ns).text,
			    duration(age_seconds(info->snapshot_ns)).text);
	else
		print_field("Snapshot", "none");
	if (csidreg_snapshot_failure(reg, &failure) > 0)
		print_field("", "snapshots are failing, last %s ago: %s",
			    duration(age_seconds(failure.time_ns)).text, failure.cause);
	if (info->restored_ns)
		print_field(
			"Restored", "%s, from a snapshot then %s old",
			local_time(info->restored_ns).text,
			duration(seconds_between(info->restored_from_ns, info->restored_ns)).text);
}

static void print_status(const struct call *call, const struct csidreg_status *status,
			 struct owner_list *owners)
{
	const struct csidreg_info *info = &call->info;

	print_field("Registry", "%s (%.1f MB)", call->path, (double)info->file_bytes / 1e6);
	print_field("Daemon", "%s", info->daemon ? "running" : "not running");
	print_field("Roles", "%s", or_dash(type_names(status->roles).text));
	print_field("Fill", "%.1f%% of %s connections, growable to %s",
		    100 * fraction(status->connections_used, info->capacity),
		    grouped_number(info->capacity).text, grouped_number(info->max_capacity).text);
	print_resources(call->reg);
	print_snapshots(call->reg, info);

	putchar('\n');
	if (call->role != CSIDREG_ANY)
		print_field("Role", "%s", csidreg_node_type_name(call->role));
	print_field("Connections", "%s live, %s pending", grouped_number(status->connections).text,
		    grouped_number(status->pending).text);
	print_field("Sets", "%s", grouped_number(status->sets).text);
	print_field("Owners", "%u attached, %u absent", status->owners_attached,
		    status->owners - status->owners_attached);
	print_behind(owners);
	print_field("Notices", "%u%s", status->notices,
		    status->notices ? " unacknowledged; see csidctl notices" : "");
}

static enum status run_status(struct call *call)
{
	struct owner_list owners = { 0 };
	struct csidreg_status counts;

	TRY(open_registry(call, TO_READ));
	TRY(checked(csidreg_status(call->reg, &counts)));

	/* This reads every connection again, and nobody is behind unless one is pending. */
	const enum status status = counts.pending ? survey_owners(call->reg, &owners) : STATUS_DONE;

	if (status == STATUS_DONE && call->json)
		print_status_json(call, &counts, &owners);
	else if (status == STATUS_DONE)
		print_status(call, &counts, &owners);
	free(owners.items);
	return status;
}

const struct command status_command = {
	.name = "status",
	.summary = "Show an overview (the default)",
	.details =
		"The fill levels are of all roles, and count what is pending or not yet reclaimed.",
	.example = "status --json",
	.run = run_status,
};
