/*
 * An import reads and checks the whole file, checks it against the registry, and only then writes.
 * Others use the registry meanwhile, so a write can still be refused: the rest is then undone.
 */
#include "commands.h"
#include "memory.h"
#include "output/format.h"
#include "output/json.h"
#include "output/progress.h"
#include "registry.h"
#include "row.h"
#include "store.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

struct import {
	struct call *call;
	const char *name; /* of the file, for messages */
	struct csidreg *handles[CSIDREG_NODE_TYPES]; /* by role, for those in the file */
	struct store store;
	struct problem problem;
	struct sheet sheet;
};

static enum status report_problem(const struct import *import)
{
	const struct problem *problem = &import->problem;
	const char *name = problem->column_name;
	char line[40] = "";
	char column[48] = "";

	if (problem->line)
		snprintf(line, sizeof line, ", line %" PRIu64, problem->line);
	if (problem->column)
		snprintf(column, sizeof column, ", column %zu%s%s%s", problem->column,
			 name ? " (" : "", name ? name : "", name ? ")" : "");
	return complain(STATUS_REFUSED, "%s%s%s: %s", import->name, line, column, problem->text);
}

static enum status refuse_id(struct import *import, const struct stored_row *row, const char *why)
{
	struct problem *problem = sheet_blame(&import->sheet, COLUMN_ID);

	problem->line = row->line;
	describe(problem, "%s %s %s", csidreg_node_type_name(row->role), ID_TEXT(row->id), why);
	return report_problem(import);
}

static enum status keep_row(struct import *import, struct csidreg_connection *connection)
{
	struct call *call = import->call;

	if (connection->role == CSIDREG_ANY) {
		if (choose_role(call) != STATUS_DONE)
			return complain(STATUS_USAGE, "%s, line %" PRIu64 ": the row gives no role",
					import->name, import->sheet.line);
		connection->role = (uint8_t)call->role;
	}
	/* This also bounds the memory that a file can take. */
	if (import->store.count == call->info.capacity)
		return complain(STATUS_REFUSED,
				"%s has more rows than the capacity of %" PRIu64
				"; see csidctl grow",
				import->name, call->info.capacity);
	store_add(&import->store, connection, import->sheet.line);
	progress_set(import->store.count);
	return STATUS_DONE;
}

static enum status read_rows(struct import *import, FILE *file)
{
	struct row_reader reader = { .data_size = import->call->info.data_size };
	struct csidreg_connection connection;

	if (!isatty(fileno(file)))
		progress_begin("Reading rows", 0);
	if (!sheet_open(&import->sheet, file, &import->problem))
		return report_problem(import);
	while (sheet_next(&import->sheet) && row_parse(&import->sheet, &reader, &connection))
		TRY(keep_row(import, &connection));
	return import->problem.text[0] ? report_problem(import) : STATUS_DONE;
}

static enum status check_row(struct import *import, size_t index, uint32_t flags)
{
	const struct stored_row *row = &import->store.rows[index];
	struct csidreg **reg = &import->handles[row->role];
	struct csidreg_connection found;
	char why[48];

	if (index && row[-1].role == row->role && row[-1].id == row->id) {
		snprintf(why, sizeof why, "is on line %" PRIu64 " too", row[-1].line);
		return refuse_id(import, row, why);
	}
	if (!*reg)
		TRY(opened(open_handle(import->call, row->role, NULL, flags, reg)));

	const int result = csidreg_lookup(*reg, row->id, &found);

	if (result < 0)
		return result == -ENOENT ? STATUS_DONE : checked(result);
	return refuse_id(import, row,
			 found.state == CSIDREG_LIVE ? "is already registered"
						     : "is pending, until its owner releases it");
}

static enum status check_rows(struct import *import, bool dry_run)
{
	const struct call *call = import->call;
	const size_t count = import->store.count;
	struct csidreg_status status;

	progress_begin("Checking", count);
	store_sort(&import->store);
	for (size_t i = 0; i < count; i++) {
		TRY(check_row(import, i, dry_run ? CSIDREG_OPEN_READ_ONLY : 0));
		progress_set(i);
	}
	TRY(checked(csidreg_status(call->reg, &status)));
	if (count && status.connections_used + count > call->info.capacity)
		return complain(STATUS_REFUSED,
				"%s needs a capacity of %" PRIu64 " and the registry has %" PRIu64
				"; see csidctl grow",
				import->name, status.connections_used + count, call->info.capacity);
	return STATUS_DONE;
}

static enum status undo(const struct import *import, size_t count, enum status status)
{
	size_t left = 0;

	progress_begin("Undoing", count);
	for (size_t i = 0; i < count; i++) {
		const struct stored_row *row = &import->store.rows[i];
		const int result = csidreg_unregister(import->handles[row->role], row->id);

		left += result < 0 && result != -ENOENT;
		progress_set(i);
	}
	if (left)
		return complain(status, "%zu of the imported connections could not be taken back",
				left);
	return complain(status, "the import was undone");
}

static volatile sig_atomic_t interrupted;

static void on_signal(int number)
{
	(void)number;
	interrupted = 1;
}

static void catch_signals(void)
{
	static const int numbers[] = { SIGINT, SIGTERM, SIGHUP };
	const struct sigaction action = { .sa_handler = on_signal, .sa_flags = SA_RESTART };
	struct sigaction before;

	/* One that nohup has us ignore stays ignored. */
	for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
		if (sigaction(numbers[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN)
			sigaction(numbers[i], &action, NULL);
	/* A closed standard error must not end us before the undoing. */
	signal(SIGPIPE, SIG_IGN);
}

static enum status register_rows(struct import *import)
{
	struct csidreg_connection connection;

	catch_signals();
	progress_begin("Registering", import->store.count);
	for (size_t i = 0; i < import->store.count; i++) {
		const struct stored_row *row = &import->store.rows[i];

		if (interrupted)
			return undo(import, i, complain(STATUS_REFUSED, "interrupted"));
		store_get(&import->store, i, &connection);

		const int result = csidreg_register(import->handles[row->role], &connection);

		if (result < 0)
			return undo(import, i,
				    complain(status_of(result), "%s, line %" PRIu64 ": %s",
					     import->name, row->line, csidreg_error()));
		progress_set(i);
	}
	return STATUS_DONE;
}

static enum status import_file(struct import *import, FILE *file)
{
	const bool dry_run = option_value(import->call, "dry-run");

	TRY(read_rows(import, file));
	TRY(check_rows(import, dry_run));
	if (!dry_run)
		TRY(register_rows(import));
	progress_end();

	const size_t count = import->store.count;

	if (import->call->json)
		print_json(json_pack("{so}", "imported", count_json(count)));
	else
		printf("%s %zu connection%s.\n", dry_run ? "Would import" : "Imported", count,
		       plural(count));
	return STATUS_DONE;
}

static enum status run_import(struct call *call)
{
	const char *path = call->operands[0];
	const bool piped = strcmp(path, "-") == 0;

	TRY(open_registry(call, TO_READ));

	FILE *file = piped ? stdin : fopen(path, "rbe");

	if (!file)
		return complain(STATUS_REFUSED, "cannot open %s: %s", path, strerror(errno));

	struct import *import = allocate(sizeof *import);

	import->call = call;
	import->name = piped ? "standard input" : path;

	const enum status status = import_file(import, file);

	for (size_t role = 0; role < CSIDREG_NODE_TYPES; role++)
		csidreg_close(import->handles[role]);
	sheet_close(&import->sheet);
	store_free(&import->store);
	free(import);
	fclose(file);
	return status;
}

const struct command import_command = {
	.name = "import",
	.synopsis = "FILE [--dry-run]",
	.summary = "Register the connections of a CSV file: all, or none",
	.details = "The file is as export prints it, or as a spreadsheet saves that again; - is "
		   "standard input. Rows that give no role get the one from --role. A line may "
		   "have 64 KiB, and the file 16 GiB.",
	.example = "import connections.csv",
	.options = OPTIONS(
		{ "dry-run", NULL, "only check the file, also against the registry", false }),
	.min_operands = 1,
	.max_operands = 1,
	.run = run_import,
};
