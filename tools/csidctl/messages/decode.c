/* decode: the FQ-CSIDs in some bytes. */
#include "commands.h"
#include "message.h"
#include "messages/datagram.h"
#include "output/json.h"

static json_t *new_entry(json_t *type)
{
	return json_pack("{so s[] s[]}", "type", type, "sets", "clear");
}

static void add_to_entry(json_t *entry, const struct csidreg_fqcsid *fqcsid)
{
	append_fqcsid(fqcsid, json_object_get(entry, "sets"), json_object_get(entry, "clear"));
}

static void print_entry(const json_t *entry)
{
	const json_t *sets = json_object_get(entry, "sets");
	const json_t *clear = json_object_get(entry, "clear");

	if (!json_array_size(sets) && !json_array_size(clear))
		print_field("Sets", "none");
	print_texts("Sets", sets);
	print_texts("Clear", clear);
}

static enum status decode_ie(const struct call *call, const struct csidreg_datagram *datagram,
			     json_t *entries)
{
	struct csidreg_fqcsid fqcsid;
	const int size =
		csidreg_fqcsid_decode(datagram->protocol, datagram->bytes, datagram->size, &fqcsid);

	TRY(checked(size));
	if ((size_t)size < datagram->size)
		return complain(STATUS_REFUSED,
				"the IE gives its size as %d bytes, but there are %zu", size,
				datagram->size);

	json_t *entry = new_entry(json_null());

	json_array_append_new(entries, entry);
	add_to_entry(entry, &fqcsid);
	if (!call->json)
		print_entry(entry);
	return STATUS_DONE;
}

static enum status decode_messages(const struct call *call, struct csidreg_datagram *datagram,
				   json_t *entries)
{
	struct csidreg_message message;
	int result;

	while ((result = csidreg_message_next(datagram, &message)) > 0) {
		json_t *entry = new_entry(json_integer(message.type));
		struct csidreg_fqcsid fqcsid;
		uint64_t cursor = 0;

		json_array_append_new(entries, entry);
		while (csidreg_message_fqcsid(&message, &cursor, &fqcsid))
			add_to_entry(entry, &fqcsid);
		if (!call->json) {
			print_heading(&message);
			print_entry(entry);
		}
	}
	if (result < 0 && json_array_size(entries))
		return complain(STATUS_REFUSED, "message %zu: %s", json_array_size(entries) + 1,
				csidreg_error());
	return checked(result);
}

static enum status run_decode(struct call *call)
{
	struct payload payload;

	TRY(parse_datagram(call, &payload));

	struct csidreg_datagram datagram = datagram_of(&payload);
	json_t *entries = json_array();
	const enum status status = option_value(call, "ie")
					   ? decode_ie(call, &datagram, entries)
					   : decode_messages(call, &datagram, entries);

	if (status == STATUS_DONE && call->json)
		print_json(json_incref(entries));
	json_decref(entries);
	return status;
}

const struct command decode_command = {
	.name = "decode",
	.synopsis = "gtpv2|pfcp|pmip HEX [--ie]",
	.summary = "Show the FQ-CSIDs of a datagram or of one IE",
	.details = "HEX is a UDP payload, for pmip a Mobility Header, or a whole frame or packet; "
		   "- reads standard input. "
		   "FQ-CSIDs that a receiver ignores are left out, such as those in a grouped IE. "
		   "It needs no registry, and exits with 1 if the bytes are malformed.",
	.example = "decode gtpv2 --ie '84 0009 00 02 c0000201 0007 0008'",
	.options = OPTIONS({ "ie", NULL, "HEX is one IE, with its type and length", false }),
	.min_operands = 2,
	.max_operands = 2,
	.run = run_decode,
};
