/* The commands on the registry as a whole: check, grow, snapshot. */
#include "arguments.h"
#include "commands.h"
#include "output/format.h"
#include "output/json.h"
#include "output/progress.h"
#include "registry.h"

#include <errno.h>
#include <inttypes.h>

/* Damage tends to break one invariant many times over. */
#define MAX_FAULTS_SHOWN 100

#define SNAPSHOT_TIMEOUT_SECONDS 300

static void keep_fault(const char *fault, void *faults)
{
	if (json_array_size(faults) < MAX_FAULTS_SHOWN)
		json_array_append_new(faults, text_json(fault));
}

static void print_findings(const struct csidreg_check_report *report, const json_t *faults)
{
	const size_t shown = json_array_size(faults);

	for (size_t i = 0; i < shown; i++)
		print_field("Fault", "%s", json_string_value(json_array_get(faults, i)));
	if (report->faults > shown)
		print_field("", "and %" PRIu64 " more", report->faults - shown);
	print_field("Examined", "%" PRIu64 " connection%s", report->connections,
		    plural(report->connections));
	print_field("Leaked", "%" PRIu64 " slot%s%s", report->leaked, plural(report->leaked),
		    report->leaked ? " of dead processes, which the daemon frees" : "");
	print_field("Result", "%s", report->faults ? "damaged" : "ok");
}

static enum status run_check(struct call *call)
{
	struct csidreg_check_report report = { 0 };
	int result = open_handle(call, CSIDREG_ANY, NULL, CSIDREG_OPEN_READ_ONLY, &call->reg);

	if (result != -EUCLEAN)
		TRY(opened(result));

	json_t *faults = json_array();

	progress_begin("Checking", 0);
	if (result == 0)
		result = csidreg_check(call->reg, &report, keep_fault, faults);
	progress_end();

	/* Damage that stops the check is a finding like any other. */
	if (result == -EUCLEAN) {
		keep_fault(csidreg_error(), faults);
		report.faults++;
		result = 0;
	}
	if (result >= 0 && call->json)
		print_json(json_pack("{sb so so sO}", "ok", !report.faults, "leaked",
				     count_json(report.leaked), "connections",
				     count_json(report.connections), "faults", faults));
	else if (result >= 0)
		print_findings(&report, faults);
	json_decref(faults);
	TRY(checked(result));
	if (report.faults)
		return complain(STATUS_NO_REGISTRY,
				"%s is damaged; csidregd(8) tells how to recover it", call->path);
	return STATUS_DONE;
}

const struct command check_command = {
	.name = "check",
	.summary = "Test every invariant, also while the registry is in use",
	.details = "It changes nothing, covers all roles, and exits with 3 if it finds damage.",
	.example = "check",
	.run = run_check,
};

static enum status run_grow(struct call *call)
{
	uint64_t wanted;

	TRY(parse_count(call->operands[0], "capacity", INT64_MAX, &wanted));
	TRY(open_registry(call, TO_WRITE));

	const uint64_t before = call->info.capacity;

	progress_begin("Growing", 0);
	TRY(checked(csidreg_grow(call->reg, wanted)));
	progress_end();
	TRY(checked(csidreg_info(call->reg, &call->info)));
	if (call->json)
		print_json(json_pack("{so}", "capacity", count_json(call->info.capacity)));
	else
		printf("The capacity is %s %s connections.\n", wanted > before ? "now" : "already",
		       grouped_number(call->info.capacity).text);
	return STATUS_DONE;
}

const struct command grow_command = {
	.name = "grow",
	.synopsis = "N",
	.summary = "Raise the capacity to at least N connections",
	.details =
		"Clients work on meanwhile. It returns when the room is there, and never shrinks "
		"the registry. csidctl status shows how far it can grow.",
	.example = "grow 2000000",
	.min_operands = 1,
	.max_operands = 1,
	.run = run_grow,
};

static enum status run_snapshot(struct call *call)
{
	uint64_t seconds = SNAPSHOT_TIMEOUT_SECONDS;

	TRY(count_option(call, "timeout", "number of seconds", UINT32_MAX / 1000, &seconds));
	TRY(open_registry(call, TO_WRITE));
	progress_begin("Waiting for the daemon to save", 0);
	TRY(checked(csidreg_snapshot(call->reg, (uint32_t)seconds * 1000)));
	progress_end();
	TRY(checked(csidreg_info(call->reg, &call->info)));
	if (call->json)
		print_json(json_pack("{so}", "snapshot_time", time_json(call->info.snapshot_ns)));
	else
		printf("Saved the snapshot of %s.\n", local_time(call->info.snapshot_ns).text);
	return STATUS_DONE;
}

const struct command snapshot_command = {
	.name = "snapshot",
	.synopsis = "[--timeout SECONDS]",
	.summary = "Have the daemon save a snapshot now",
	.details = "It returns when the snapshot is on disk. The daemon needs a state directory.",
	.example = "snapshot",
	.options = OPTIONS({ "timeout", "SECONDS", "how long to wait (300)", false }),
	.run = run_snapshot,
};
