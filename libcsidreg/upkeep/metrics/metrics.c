#include "upkeep/metrics/metrics.h"

#include "upkeep/clock.h"

#include <csidreg/csidreg.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#define MAX_COUNTERS 128
#define MAX_RESOURCES 32

/* Everything is read before anything is written, since the text goes by metric and not by source.
 */
struct reading {
	struct csidreg_info info;
	struct csidreg_status total;
	struct csidreg_status roles[CSIDREG_NODE_TYPES];
	struct csidreg_counter_value counters[MAX_COUNTERS];
	int counter_count;
	struct csidreg_usage usage[MAX_RESOURCES];
	int resource_count;
	int snapshots_failing;
	struct csidreg_owner *owners;
	size_t owner_count;
};

static int open_as(const char *path, enum csidreg_node_type role, struct csidreg **reg)
{
	const struct csidreg_options options = {
		.size = sizeof options,
		.path = path,
		.role = role,
		.flags = CSIDREG_OPEN_READ_ONLY | CSIDREG_OPEN_LAZY,
	};

	return csidreg_open(reg, &options);
}

static int keep_owner(const struct csidreg_owner *owner, void *context)
{
	struct reading *reading = context;
	struct csidreg_owner *owners =
		reallocarray(reading->owners, reading->owner_count + 1, sizeof *owners);

	if (!owners)
		return -ENOMEM;
	owners[reading->owner_count++] = *owner;
	reading->owners = owners;
	return 0;
}

static int read_role(const char *path, enum csidreg_node_type role, struct reading *reading)
{
	struct csidreg *reg = NULL;
	int result = open_as(path, role, &reg);

	if (result == 0)
		result = csidreg_status(reg, &reading->roles[role]);
	csidreg_close(reg);
	return result;
}

static bool role_seen(const struct reading *reading, enum csidreg_node_type role)
{
	return reading->info.roles_seen & CSIDREG_TYPE_BIT(role);
}

static int read_registry(const char *path, struct reading *reading)
{
	struct csidreg_snapshot_failure failure;
	struct csidreg *reg = NULL;
	int result = open_as(path, CSIDREG_ANY, &reg);

	if (result >= 0)
		result = csidreg_info(reg, &reading->info);
	if (result >= 0)
		result = reading->counter_count =
			csidreg_counters(reg, reading->counters, MAX_COUNTERS);
	if (result >= 0)
		result = reading->snapshots_failing = csidreg_snapshot_failure(reg, &failure);
	if (result >= 0)
		result = reading->resource_count =
			csidreg_usage(reg, reading->usage, MAX_RESOURCES);
	if (result >= 0)
		result = csidreg_list_owners(reg, keep_owner, reading);
	if (result >= 0)
		result = csidreg_status(reg, &reading->total);
	csidreg_close(reg);

	for (enum csidreg_node_type role = CSIDREG_MME; role < CSIDREG_NODE_TYPES; role++) {
		/* Counting reads every connection, and a sole role's counts are the total. */
		if (reading->info.roles_seen == CSIDREG_TYPE_BIT(role))
			reading->roles[role] = reading->total;
		else if (result >= 0 && role_seen(reading, role))
			result = read_role(path, role, reading);
	}
	return result < 0 ? result : 0;
}

static void describe(FILE *out, const char *name, const char *type, const char *help)
{
	fprintf(out, "# HELP csidreg_%s %s\n# TYPE csidreg_%s %s\n", name, help, name, type);
}

static void gauge(FILE *out, const char *name, uint64_t value, const char *help)
{
	describe(out, name, "gauge", help);
	fprintf(out, "csidreg_%s %" PRIu64 "\n", name, value);
}

static uint64_t seconds(uint64_t nanoseconds)
{
	return nanoseconds / SECOND;
}

static void write_registry(FILE *out, const struct csidreg_info *info,
			   const struct csidreg_status *total)
{
	describe(out, "build_info", "gauge",
		 "The release of the reader, and the format of the file.");
	fprintf(out, "csidreg_build_info{version=\"%s\",format=\"%" PRIu32 "\"} 1\n",
		csidreg_version(), info->format);
	gauge(out, "daemon_up", info->daemon, "Whether csidregd is running.");
	gauge(out, "connections_used", total->connections_used,
	      "Live and pending connections: what counts against the capacity.");
	gauge(out, "connections_capacity", info->capacity, "Connections that are sure to fit.");
	gauge(out, "connections_max_capacity", info->max_capacity,
	      "The capacity that growth in service can reach.");
	gauge(out, "sets_used", total->sets_used, "Entries in use in the set table.");
	gauge(out, "sets_capacity", info->set_capacity, "Entries in the set table.");
	gauge(out, "attachments", total->attachments, "Writable handles that are open.");
	gauge(out, "file_bytes", info->file_bytes, "Size of the registry file.");
	gauge(out, "created_timestamp_seconds", seconds(info->created_ns),
	      "When the registry file was made.");
	gauge(out, "snapshot_timestamp_seconds", seconds(info->snapshot_ns),
	      "When the latest snapshot was taken, or 0.");
	gauge(out, "restored_timestamp_seconds", seconds(info->restored_ns),
	      "When the contents were restored from a snapshot, or 0.");
	gauge(out, "restored_from_timestamp_seconds", seconds(info->restored_from_ns),
	      "When the snapshot that was restored had been taken, or 0.");
}

static void write_resources(FILE *out, const struct reading *reading)
{
	static const char *const metrics[][2] = {
		{ "resource_used", "How much is in use of each thing that can run out." },
		{ "resource_capacity", "How much there is of it." },
	};

	for (size_t i = 0; i < sizeof metrics / sizeof *metrics; i++) {
		describe(out, metrics[i][0], "gauge", metrics[i][1]);
		for (int n = 0; n < reading->resource_count; n++) {
			const struct csidreg_usage *usage = &reading->usage[n];

			fprintf(out, "csidreg_%s{resource=\"%s\"} %" PRIu64 "\n", metrics[i][0],
				usage->name, i ? usage->capacity : usage->used);
		}
	}
}

static void write_roles(FILE *out, const struct reading *reading)
{
	static const char *const metrics[][2] = {
		{ "connections", "Live connections." },
		{ "pending_connections", "Connections that wait to be released." },
		{ "sets", "Sets that have a live member." },
		{ "notices", "Failure notices that are not yet acknowledged." },
	};

	for (size_t i = 0; i < sizeof metrics / sizeof *metrics; i++) {
		describe(out, metrics[i][0], "gauge", metrics[i][1]);
		for (enum csidreg_node_type role = CSIDREG_MME; role < CSIDREG_NODE_TYPES; role++) {
			const struct csidreg_status *status = &reading->roles[role];
			const uint64_t values[] = { status->connections, status->pending,
						    status->sets, status->notices };

			if (role_seen(reading, role))
				fprintf(out, "csidreg_%s{role=\"%s\"} %" PRIu64 "\n", metrics[i][0],
					csidreg_node_type_name(role), values[i]);
		}
	}
}

static uint64_t backlog_seconds(const struct csidreg_owner *owner)
{
	return owner->behind_since_ns ? seconds_since(owner->behind_since_ns) : 0;
}

static void write_owners(FILE *out, const struct reading *reading)
{
	static const char *const metrics[][2] = {
		{ "owner_attached", "Whether a process holds the owner's name." },
		{ "owner_connections", "The owner's live connections." },
		{ "owner_pending_connections", "Connections that the owner has yet to release." },
		{ "owner_backlog_seconds", "How long its oldest pending connection has waited." },
	};

	for (size_t i = 0; i < sizeof metrics / sizeof *metrics; i++) {
		describe(out, metrics[i][0], "gauge", metrics[i][1]);
		for (size_t n = 0; n < reading->owner_count; n++) {
			const struct csidreg_owner *owner = &reading->owners[n];
			const uint64_t values[] = { owner->attached, owner->connections,
						    owner->pending, backlog_seconds(owner) };

			/* A valid name needs no quoting, and only damage gives another. */
			if (csidreg_owner_check(owner->name) == 0)
				fprintf(out, "csidreg_%s{role=\"%s\",owner=\"%s\"} %" PRIu64 "\n",
					metrics[i][0], csidreg_node_type_name(owner->role),
					owner->name, values[i]);
		}
	}
}

static void write_counters(FILE *out, const struct reading *reading)
{
	for (int i = 0; i < reading->counter_count; i++) {
		const struct csidreg_counter_value *counter = &reading->counters[i];
		char name[96];

		snprintf(name, sizeof name, "%s_total", counter->name);
		describe(out, name, "counter", counter->help);
		fprintf(out, "csidreg_%s %" PRIu64 "\n", name, counter->value);
	}
}

int metrics_write(const char *path, FILE *out)
{
	struct reading reading = { 0 };
	const int result = read_registry(path, &reading);

	if (result == 0) {
		write_registry(out, &reading.info, &reading.total);
		gauge(out, "snapshots_failing", (uint64_t)reading.snapshots_failing,
		      "Whether the latest attempt at a snapshot failed.");
		write_resources(out, &reading);
		write_roles(out, &reading);
		write_owners(out, &reading);
		write_counters(out, &reading);
	}
	free(reading.owners);
	return result;
}
