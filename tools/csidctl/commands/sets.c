/* The commands on sets: sets, members, delete-set. */
#include "arguments.h"
#include "commands.h"
#include "memory.h"
#include "output/format.h"
#include "output/json.h"
#include "output/table.h"
#include "registry.h"
#include "survey.h"

#include <inttypes.h>

static enum status parse_keys(const struct call *call, struct csidreg_key *keys)
{
	for (size_t i = 0; i < call->operand_count; i++)
		TRY(checked(csidreg_key_parse(call->operands[i], &keys[i])));
	return STATUS_DONE;
}

static void print_set_table(const struct set_list *sets)
{
	struct table *table = table_begin("ROLE|SET|>CONNECTIONS");

	for (size_t i = 0; i < sets->count; i++) {
		table_cell(table, "%s", csidreg_node_type_name(sets->items[i].role));
		table_cell(table, "%s", KEY_TEXT(&sets->items[i].key));
		table_cell(table, "%" PRIu64, sets->items[i].connections);
	}
	table_end(table);
}

static void print_set_json(const struct set_list *sets)
{
	struct json_stream stream = { 0 };

	for (size_t i = 0; i < sets->count; i++)
		stream_element(&stream, set_json(&sets->items[i]));
	stream_end(&stream);
}

static enum status run_sets(struct call *call)
{
	struct set_list sets = { 0 };
	struct csidreg_key key;

	TRY(parse_keys(call, &key));
	TRY(open_registry(call, TO_READ));

	const enum status status = survey_sets(call->reg, &key, call->operand_count, &sets);

	if (status == STATUS_DONE)
		(call->json ? print_set_json : print_set_table)(&sets);
	free(sets.items);
	return status;
}

const struct command sets_command = {
	.name = "sets",
	.synopsis = "[SET]",
	.summary = "List the sets that have live connections",
	.details = "With a SET, only those that it selects: * as the CSID selects all of a node's, "
		   "and the type any selects every type.",
	.example = "sets 'mme/192.0.2.1/*'",
	.max_operands = 1,
	.run = run_sets,
};

static enum status run_members(struct call *call)
{
	struct csidreg_key key;

	TRY(parse_keys(call, &key));
	TRY(open_registry(call, TO_READ));
	return print_connections(call, (struct csidreg_filter){ .sets = &key, .set_count = 1 });
}

const struct command members_command = {
	.name = "members",
	.synopsis = "SET",
	.summary = "List the live connections of a set",
	.example = "members mme/192.0.2.1/7",
	.min_operands = 1,
	.max_operands = 1,
	.run = run_members,
};

struct selection {
	struct csidreg_key *keys;
	struct set_list sets;
	uint64_t connections; /* each once, though it be in several of the sets */
};

static enum status count_batch(struct csidreg_connection *batch, size_t count, void *context)
{
	(void)batch;
	*(uint64_t *)context += count;
	return STATUS_DONE;
}

static enum status count_selection(const struct call *call, struct selection *selection)
{
	const struct csidreg_filter filter = { .sets = selection->keys,
					       .set_count = call->operand_count };

	TRY(survey_sets(call->reg, filter.sets, filter.set_count, &selection->sets));
	return survey_connections(call->reg, filter, count_batch, &selection->connections);
}

static enum status delete_selection(struct call *call, struct selection *selection)
{
	const bool dry_run = option_value(call, "dry-run");
	const struct csidreg_delete_request request = {
		.size = sizeof request,
		.keys = selection->keys,
		.count = call->operand_count,
		.reason = given_reason(call),
	};
	char amount[96];

	TRY(parse_keys(call, selection->keys));
	TRY(open_registry(call, (dry_run ? TO_READ : TO_WRITE) | IN_ONE_ROLE));
	if (!dry_run)
		TRY(need_consent(call));
	TRY(count_selection(call, selection));

	const size_t sets = selection->sets.count;

	snprintf(amount, sizeof amount, "%zu set%s with %" PRIu64 " connection%s", sets,
		 plural(sets), selection->connections, plural(selection->connections));
	/* With no match there is nothing to ask about, and so no consent to delete a latecomer. */
	if (!dry_run && (sets || option_value(call, "yes"))) {
		TRY(confirm(call, "Delete %s from the %s?", amount,
			    csidreg_node_type_name(call->role)));
		TRY(checked(csidreg_delete(call->reg, &request, NULL)));
	}
	if (call->json) {
		print_json(json_pack("{so so}", "sets", count_json(sets), "connections",
				     count_json(selection->connections)));
		return STATUS_DONE;
	}
	if (dry_run)
		print_set_table(&selection->sets);
	printf("%s %s.\n", dry_run ? "Would delete" : "Deleted", amount);
	return STATUS_DONE;
}

static enum status run_delete_set(struct call *call)
{
	struct selection selection = {
		.keys = allocate(call->operand_count * sizeof *selection.keys),
	};
	const enum status status = delete_selection(call, &selection);

	free(selection.keys);
	free(selection.sets.items);
	return status;
}

const struct command delete_set_command = {
	.name = "delete-set",
	.synopsis = "SET... [--dry-run] [--yes] [--reason TEXT]",
	.summary = "Delete sets, as a peer's partial failure would",
	.details = "Their connections become pending, and the owners are woken to tear them down. "
		   "It counts first and asks on a terminal; elsewhere it needs --yes. No match is "
		   "a success. No neighbour is told.",
	.example = "delete-set mme/192.0.2.1/7 --reason 'blade 3 is gone' --yes",
	.options = OPTIONS({ "dry-run", NULL, "only show what would be deleted", false },
			   YES_OPTION, REASON_OPTION),
	.min_operands = 1,
	.max_operands = UNLIMITED,
	.run = run_delete_set,
};
