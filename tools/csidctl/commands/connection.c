/* The commands on one connection: add, update, remove, get. */
#include "arguments.h"
#include "commands.h"
#include "output/format.h"
#include "output/json.h"
#include "registry.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>

/* The operands after the id. A set named twice counts once. */
static enum status parse_sets(const struct call *call, struct csidreg_key sets[CSIDREG_MAX_SETS],
			      uint8_t *count)
{
	for (size_t i = 1; i < call->operand_count; i++) {
		struct csidreg_key key;
		size_t place = 0;

		TRY(checked(csidreg_key_parse(call->operands[i], &key)));
		while (place < *count && csidreg_key_compare(&sets[place], &key) != 0)
			place++;
		if (place == CSIDREG_MAX_SETS)
			return complain(STATUS_REFUSED,
					"%s is a ninth set; a connection can be in at most %d",
					call->operands[i], CSIDREG_MAX_SETS);
		if (place == *count)
			sets[(*count)++] = key;
	}
	return STATUS_DONE;
}

/* Reads --data and then opens the registry, which says how much of it may be given. */
static enum status open_with_data(struct call *call, uint8_t data[CSIDREG_MAX_DATA])
{
	const char *text = option_value(call, "data");
	size_t size = 0;

	if (text)
		TRY(parse_hex(text, data, CSIDREG_MAX_DATA, &size));
	TRY(open_registry(call, TO_WRITE | IN_ONE_ROLE));
	if (size > call->info.data_size)
		return complain(STATUS_REFUSED,
				"--data has %zu bytes, and this registry keeps %u for a connection",
				size, call->info.data_size);
	return STATUS_DONE;
}

/* The library's messages on the fast paths do not name the id. */
static enum status checked_for(const struct call *call, uint64_t id, int result)
{
	if (result != -ENOENT && result != -EEXIST && result != -EBUSY)
		return checked(result);
	return complain(STATUS_REFUSED, "%s %s: %s", csidreg_node_type_name(call->role),
			ID_TEXT(id), csidreg_error());
}

static enum status report_write(const struct call *call, uint64_t id, int result)
{
	struct csidreg_connection connection;

	TRY(checked_for(call, id, result));
	if (result == CSIDREG_JOINED_DELETED_SET)
		remark("one of its sets was deleted meanwhile, so %s is pending", ID_TEXT(id));
	if (!call->json)
		return STATUS_DONE;
	/* The write stands, even if another process has removed the connection since. */
	if (csidreg_lookup(call->reg, id, &connection) < 0)
		connection = (struct csidreg_connection){ .id = id, .role = (uint8_t)call->role };
	print_json(connection_json(&connection, call->info.data_size));
	return STATUS_DONE;
}

static enum status run_add(struct call *call)
{
	struct csidreg_connection connection = { 0 };

	TRY(checked(csidreg_id_parse(call->operands[0], &connection.id)));
	TRY(parse_sets(call, connection.sets, &connection.set_count));
	TRY(parse_owner(call, connection.owner));
	TRY(open_with_data(call, connection.data));
	return report_write(call, connection.id, csidreg_register(call->reg, &connection));
}

const struct command add_command = {
	.name = "add",
	.synopsis = "ID [SET...] [--owner NAME] [--data HEX]",
	.summary = "Register a connection",
	.details = "ID is decimal, or hexadecimal after 0x. A connection is in up to 8 sets, with "
		   "at most one FQ-CSID and one neighbour of each node type.",
	.example = "--role pgw add 0x1001 mme/192.0.2.1/7 sgw@192.0.2.2 --owner worker-1",
	.options = OPTIONS(
		{ "owner", "NAME", "who must release it; it may be attached", false },
		{ "data", "HEX", "its data, padded with zeros; - reads standard input", false }),
	.min_operands = 1,
	.max_operands = UNLIMITED,
	.run = run_add,
};

static enum status parse_clear(const char *text, struct csidreg_update *update)
{
	const size_t length = strcspn(text, "@");
	const bool neighbour = text[length] == '@';
	enum csidreg_node_type type = CSIDREG_ANY;
	char name[8];

	snprintf(name, sizeof name, "%.*s", (int)length, text);

	const bool all = strcasecmp(name, "all") == 0;
	const bool known =
		csidreg_node_type_parse(name, &type) == 0 && !(neighbour && type == CSIDREG_ANY);

	if (!(all || known) || text[length + neighbour])
		return complain(
			STATUS_USAGE,
			"cannot clear \"%s\"; use mme, sgw, pgw, epdg, twan, upf or all, with "
			"@ after it for the neighbour, or any for untyped FQ-CSIDs",
			text);
	*(neighbour ? &update->clear_neighbours : &update->clear_fqcsids) |=
		all ? CSIDREG_ALL_TYPES : CSIDREG_TYPE_BIT(type);
	return STATUS_DONE;
}

static enum status run_update(struct call *call)
{
	struct csidreg_update update = { .has_data = option_value(call, "data") };

	TRY(checked(csidreg_id_parse(call->operands[0], &update.id)));
	TRY(parse_sets(call, update.sets, &update.set_count));
	for (size_t i = 0; option_nth(call, "clear", i); i++)
		TRY(parse_clear(option_nth(call, "clear", i), &update));
	TRY(parse_owner(call, update.owner));
	TRY(open_with_data(call, update.data));
	return report_write(call, update.id, csidreg_update(call->reg, &update));
}

const struct command update_command = {
	.name = "update",
	.synopsis = "ID [SET...] [--clear TYPE]... [--data HEX] [--owner NAME]",
	.summary = "Change a connection's sets, data or owner, in one step",
	.details = "Each SET replaces the FQ-CSID or the neighbour of its node type. Erasing comes "
		   "first, and whatever is not named stays.",
	.example = "update 0x1001 sgw/192.0.2.3/9 --clear mme",
	.options = OPTIONS(
		{ "clear", "TYPE",
		  "sgw erases the SGW's FQ-CSID, sgw@ the neighbour; also all and all@", true },
		{ "data", "HEX", "new data, padded with zeros; - reads standard input", false },
		{ "owner", "NAME", "hand it to this owner", false }),
	.min_operands = 1,
	.max_operands = UNLIMITED,
	.run = run_update,
};

static enum status look_up(struct call *call, unsigned mode, struct csidreg_connection *connection)
{
	uint64_t id;

	TRY(checked(csidreg_id_parse(call->operands[0], &id)));
	TRY(open_registry(call, mode | IN_ONE_ROLE));
	return checked_for(call, id, csidreg_lookup(call->reg, id, connection));
}

static enum status run_remove(struct call *call)
{
	struct csidreg_connection connection;

	TRY(look_up(call, TO_WRITE, &connection));
	TRY(checked_for(call, connection.id, csidreg_unregister(call->reg, connection.id)));
	if (call->json)
		print_json(connection_json(&connection, call->info.data_size));
	return STATUS_DONE;
}

const struct command remove_command = {
	.name = "remove",
	.synopsis = "ID",
	.summary = "Unregister a connection",
	.details = "Its owner is not told. A pending connection has to be released instead.",
	.example = "remove 0x1001",
	.min_operands = 1,
	.max_operands = 1,
	.run = run_remove,
};

static void print_connection(const struct csidreg_connection *connection, size_t data_size)
{
	const size_t bytes_per_line = 32;

	print_field("Role", "%s", csidreg_node_type_name(connection->role));
	print_field("Id", "%s", ID_TEXT(connection->id));
	print_field("Owner", "%s", or_dash(connection->owner));
	print_field("State", "%s", csidreg_state_name(connection->state));
	print_field("Sets", "%s", or_dash(SETS_TEXT(connection)));
	for (size_t done = 0; done < data_size; done += bytes_per_line)
		print_field(
			done ? "" : "Data", "%s",
			DATA_TEXT(connection->data + done, MIN(data_size - done, bytes_per_line)));
}

static enum status run_get(struct call *call)
{
	struct csidreg_connection connection;

	TRY(look_up(call, TO_READ, &connection));
	if (call->json)
		print_json(connection_json(&connection, call->info.data_size));
	else
		print_connection(&connection, call->info.data_size);
	return STATUS_DONE;
}

const struct command get_command = {
	.name = "get",
	.synopsis = "ID",
	.summary = "Look up a connection, live or pending",
	.example = "get 0x1001",
	.min_operands = 1,
	.max_operands = 1,
	.run = run_get,
};
