/* The commands on own CSIDs: allocate, csids, retire. */
#include "arguments.h"
#include "commands.h"
#include "memory.h"
#include "output/format.h"
#include "output/json.h"
#include "registry.h"

#include <errno.h>

static enum status run_allocate(struct call *call)
{
	struct csidreg_key key = { 0 };
	const char *owner = NULL;

	TRY(checked(csidreg_node_id_parse(call->operands[0], &key)));
	TRY(need_owner(call, &owner));
	TRY(open_registry(call, TO_WRITE | IN_ONE_ROLE));
	TRY(checked(csidreg_csid_allocate(call->reg, owner, &key)));
	if (call->json)
		print_json(json_pack("{so}", "set", key_json(&key)));
	else
		puts(KEY_TEXT(&key));
	return STATUS_DONE;
}

const struct command allocate_command = {
	.name = "allocate",
	.synopsis = "NODE-ID --owner NAME",
	.summary = "Give an owner a fresh CSID of our own",
	.details =
		"NODE-ID is an IPv4 or IPv6 address, or MCC-MNC-ID. It prints the whole FQ-CSID, "
		"whose type is the role.",
	.example = "--role pgw allocate 192.0.2.3 --owner worker-1",
	.options = OPTIONS({ "owner", "NAME", "who will hold it; it may be attached", false }),
	.min_operands = 1,
	.max_operands = 1,
	.run = run_allocate,
};

static enum status run_csids(struct call *call)
{
	struct json_stream stream = { 0 };
	const char *owner = NULL;

	TRY(need_owner(call, &owner));
	TRY(open_registry(call, TO_READ | IN_ONE_ROLE));

	const int room = csidreg_csid_list(call->reg, owner, NULL, 0);

	TRY(checked(room));

	struct csidreg_key *keys = reallocate(NULL, (size_t)room + 1, sizeof *keys);
	const int count = csidreg_csid_list(call->reg, owner, keys, (size_t)room);

	for (int i = 0; i < count && i < room; i++) {
		if (call->json)
			stream_element(&stream, key_json(&keys[i]));
		else
			puts(KEY_TEXT(&keys[i]));
	}
	if (call->json && count >= 0)
		stream_end(&stream);
	free(keys);
	return checked(count);
}

const struct command csids_command = {
	.name = "csids",
	.synopsis = "--owner NAME",
	.summary = "List the CSIDs of our own that an owner holds",
	.example = "csids --owner worker-1",
	.options = OPTIONS({ "owner", "NAME", "who holds them", false }),
	.run = run_csids,
};

static int refuse_set(const struct csidreg_set *set, void *context)
{
	(void)context;
	remark("%s still has connections; delete its set first, or fail its owner",
	       KEY_TEXT(&set->key));
	return 1;
}

static enum status retire_all(struct call *call, struct csidreg_key *keys)
{
	uint64_t retired = 0;

	for (size_t i = 0; i < call->operand_count; i++)
		TRY(checked(csidreg_key_parse(call->operands[i], &keys[i])));
	TRY(open_registry(call, TO_WRITE | IN_ONE_ROLE));

	const int in_use =
		csidreg_list_sets(call->reg, keys, call->operand_count, refuse_set, NULL);

	if (in_use)
		return in_use < 0 ? checked(in_use) : STATUS_REFUSED;
	for (size_t i = 0; i < call->operand_count; i++) {
		const int result = csidreg_csid_retire(call->reg, &keys[i]);

		if (result != -ENOENT)
			TRY(checked(result));
		retired += result == 0;
	}
	if (!retired)
		return complain(STATUS_REFUSED, "no owner of the %s holds %s%s",
				csidreg_node_type_name(call->role), KEY_TEXT(keys),
				call->operand_count > 1 ? " or the others" : "");
	if (call->json)
		print_json(json_pack("{so}", "retired", count_json(retired)));
	else
		printf("Retired %s CSID%s.\n", grouped_number(retired).text, plural(retired));
	return STATUS_DONE;
}

static enum status run_retire(struct call *call)
{
	struct csidreg_key *keys = reallocate(NULL, call->operand_count, sizeof *keys);
	const enum status status = retire_all(call, keys);

	free(keys);
	return status;
}

const struct command retire_command = {
	.name = "retire",
	.synopsis = "FQ-CSID...",
	.summary = "Give back CSIDs of our own that have no more use",
	.details = "It refuses all if one still has connections, and passes over those that nobody "
		   "holds. Their owner is not told, so it must have stopped using them.",
	.example = "retire pgw/192.0.2.3/7",
	.min_operands = 1,
	.max_operands = UNLIMITED,
	.run = run_retire,
};
