/*
 * The export is sorted by role and id, so that two of them can be compared. It therefore lists the
 * ids first, which takes 8 bytes each, and looks the connections up as it prints them.
 */
#include "commands.h"
#include "memory.h"
#include "output/format.h"
#include "output/json.h"
#include "output/progress.h"
#include "registry.h"
#include "survey.h"

#include <errno.h>
#include <inttypes.h>
#include <sys/param.h>
#include <unistd.h>

struct export
{
	struct call *call;
	struct json_stream stream;
	uint64_t *ids; /* of one role */
	size_t count;
	bool damaged;
	struct csidreg_rescue_report rescued;
};

static enum status open_rescued(struct export *export)
{
	struct call *call = export->call;
	const struct csidreg_options options = { .size = sizeof options,
						 .path = call->path,
						 .role = call->role };

	csidreg_close(call->reg);
	TRY(opened(csidreg_rescue(&call->reg, &options, &export->rescued)));
	return checked(csidreg_info(call->reg, &call->info));
}

/* Some damage hides connections from a listing without failing it, so it checks first. */
static enum status open_first(struct export *export)
{
	struct call *call = export->call;
	struct csidreg_check_report report = { 0 };
	const int result = open_handle(call, call->role, NULL, CSIDREG_OPEN_READ_ONLY, &call->reg)
				   ?: csidreg_check(call->reg, &report, NULL, NULL);

	/* Damage to the header can make it look foreign, newer or removed. */
	export->damaged = report.faults || result == -EUCLEAN || result == -EMEDIUMTYPE ||
			  result == -EPROTONOSUPPORT || result == -ESTALE;
	if (export->damaged)
		return open_rescued(export);
	TRY(opened(result));
	return checked(csidreg_info(call->reg, &call->info));
}

static enum status report_rescue(const struct export *export)
{
	const struct csidreg_rescue_report *rescued = &export->rescued;

	TRY(flush_output());
	remark("%s is damaged: rescued %" PRIu64 " connections, and could not read %" PRIu64,
	       export->call->path, rescued->connections, rescued->lost);
	if (rescued->unknown)
		remark("of %" PRIu64 " more slots it is not known whether they held one",
		       rescued->unknown);
	if (rescued->incomplete)
		remark("%" PRIu64 " of the rescued have lost a set or their owner",
		       rescued->incomplete);
	return rescued->lost || rescued->unknown || rescued->incomplete ? STATUS_NO_REGISTRY
									: STATUS_DONE;
}

static enum status keep_ids(struct csidreg_connection *batch, size_t count, void *context)
{
	struct export *export = context;

	for (size_t i = 0; i < count; i++) {
		export->ids = make_room(export->ids, export->count, sizeof *export->ids);
		export->ids[export->count++] = batch[i].id;
	}
	return STATUS_DONE;
}

static int compare_ids(const void *a, const void *b)
{
	return compare_numbers(*(const uint64_t *)a, *(const uint64_t *)b);
}

/* No field needs quotes: none can hold a comma, or start like a spreadsheet's formula. */
static void print_row(struct export *export, const struct csidreg_connection *connection)
{
	const size_t data_size = export->call->info.data_size;

	if (export->call->json)
		stream_element(&export->stream, connection_json(connection, data_size));
	else
		printf("%s,%s,%s,%s,%s\n", csidreg_node_type_name(connection->role),
		       ID_TEXT(connection->id), connection->owner, SETS_TEXT(connection),
		       DATA_TEXT(connection->data, data_size));
}

static enum status print_rows(struct export *export)
{
	struct csidreg_connection batch[256];

	for (size_t done = 0, count; done < export->count; done += count) {
		count = MIN(export->count - done, sizeof batch / sizeof *batch);
		TRY(checked(
			csidreg_lookup_batch(export->call->reg, export->ids + done, count, batch)));
		for (size_t i = 0; i < count; i++)
			if (batch[i].state == CSIDREG_LIVE)
				print_row(export, &batch[i]);
		TRY(flush_output());
		progress_set(done + count);
	}
	return STATUS_DONE;
}

static enum status export_role(struct export *export, enum csidreg_node_type role)
{
	const struct csidreg_filter live = { .state = CSIDREG_LIVE };

	export->call->role = role;
	export->count = 0;
	TRY(export->damaged ? open_rescued(export) : open_registry(export->call, TO_READ));
	TRY(survey_connections(export->call->reg, live, keep_ids, export));
	sort(export->ids, export->count, sizeof *export->ids, compare_ids);
	if (!isatty(STDOUT_FILENO))
		progress_begin("Exporting", export->count);
	TRY(print_rows(export));
	progress_end();
	return STATUS_DONE;
}

static enum status run_export(struct call *call)
{
	struct export export = { .call = call };
	enum status status = STATUS_DONE;

	TRY(open_first(&export));

	const uint32_t roles = call->role ? CSIDREG_TYPE_BIT(call->role) : call->info.roles_seen;

	if (!call->json)
		puts("role,id,owner,sets,data");
	for (unsigned role = CSIDREG_MME; role < CSIDREG_NODE_TYPES && !status; role++)
		if (roles & CSIDREG_TYPE_BIT(role))
			status = export_role(&export, role);
	if (call->json && !status)
		stream_end(&export.stream);
	free(export.ids);
	return export.damaged && !status ? report_rescue(&export) : status;
}

const struct command export_command = {
	.name = "export",
	.summary = "Print the live connections as CSV",
	.details = "The columns are role, id, owner, sets and data, and the rows are sorted by "
		   "role and id. With --json it prints an array of connections, which import does "
		   "not read. Of a damaged registry it prints all that can still be read, says how "
		   "many could not, and exits with 3 if anything is missing.",
	.example = "export > connections.csv",
	.run = run_export,
};
