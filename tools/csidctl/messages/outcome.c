#include "outcome.h"

#include "memory.h"
#include "message.h"
#include "output/json.h"

#include <string.h>

static const char *const verdicts[] = {
	[CSIDREG_ACCEPT] = "accept",
	[CSIDREG_REJECT] = "reject",
	[CSIDREG_DROP] = "drop",
	[CSIDREG_PASS] = "pass",
};

static const char *const effects[] = {
	[CSIDREG_EFFECT_NONE] = "none",
	[CSIDREG_EFFECT_REGISTERED] = "registered",
	[CSIDREG_EFFECT_UPDATED] = "updated",
	[CSIDREG_EFFECT_REMOVED] = "removed",
	[CSIDREG_EFFECT_SETS_DELETED] = "sets-deleted",
	[CSIDREG_EFFECT_RETRANSMISSION] = "retransmission",
	[CSIDREG_EFFECT_CONFIRMED] = "confirmed",
};

/* The report's flags, and what each means when it is set. */
static const struct {
	const char *name, *meaning;
} notes[] = {
	{ "fell_back", "there was no room for the connection's sets" },
	{ "relocated", "the connection has moved to this neighbour" },
	{ "restarted", "the neighbour has restarted, and its set was deleted" },
	{ "pending", "a set that the connection joined was being deleted, so it is pending" },
	{ "onward_due", "the PGW has to get the onward FQ-CSIDs" },
};

bool is_about_one_connection(const struct csidreg_message *message)
{
	const enum csidreg_purpose purpose = csidreg_message_purpose(message);

	return purpose == CSIDREG_PURPOSE_ESTABLISH || purpose == CSIDREG_PURPOSE_MODIFY ||
	       purpose == CSIDREG_PURPOSE_REMOVE;
}

static json_t *hex_json(const uint8_t *bytes, size_t size)
{
	char *text = allocate(2 * size + 1);
	json_t *hex = json_string(csidreg_hex_format(bytes, size, text, 2 * size + 1));

	free(text);
	return hex;
}

/* `clear` may be NULL for a list that never has removals. */
static json_t *list_json(const struct csidreg_fqcsid_list *list, json_t *clear)
{
	json_t *sets = json_array();

	for (size_t i = 0; i < list->count; i++)
		append_fqcsid(&list->items[i], sets, clear);
	return sets;
}

json_t *outcome_json(const struct csidreg_message *message, const struct csidreg_outcome *outcome)
{
	const bool refused = outcome->verdict == CSIDREG_REJECT || outcome->verdict == CSIDREG_DROP;
	const bool connected = !refused && is_about_one_connection(message) &&
			       outcome->effect != CSIDREG_EFFECT_REMOVED;
	const bool has_cause =
		!message->response && (outcome->cause || (outcome->answer_size && !refused));
	json_t *clear = json_array();

	/* clang-format off */
	return json_pack("{so so s[] ss ss so so so so s{so so} si so sb sb sb sb sb}",
		"answer", outcome->answer_size ? hex_json(outcome->answer, outcome->answer_size)
					       : json_null(),
		"include", list_json(&outcome->reply, NULL),
		"send",
		"verdict", verdicts[outcome->verdict],
		"effect", effects[outcome->effect],
		"reason", text_json(refused ? csidreg_error() : ""),
		"cause", has_cause ? json_integer(outcome->cause) : json_null(),
		"offending_ie", outcome->offending_ie
			? json_pack("{si si}", "type", outcome->offending_ie,
				    "instance", outcome->offending_instance)
			: json_null(),
		"onward", list_json(&outcome->onward, NULL),
		"user_plane", "sets", list_json(&outcome->user_plane, clear), "clear", clear,
		"sets_deleted", (int)outcome->sets_deleted,
		"feature_on", connected ? json_boolean(outcome->feature_on) : json_null(),
		"fell_back", outcome->fell_back,
		"relocated", outcome->relocated,
		"restarted", outcome->restarted,
		"pending", outcome->pending,
		"onward_due", outcome->onward_due);
	/* clang-format on */
}

void outcome_add_request(json_t *report, const struct csidreg_request *request)
{
	json_array_append_new(json_object_get(report, "send"),
			      json_pack("{so ss so si}", "to", key_json(&request->to.key),
					"protocol", csidreg_protocol_name(request->to.protocol),
					"hex", hex_json(request->bytes.data, request->bytes.size),
					"port", request->to.port));
}

static const char *text_of(const json_t *object, const char *name)
{
	return json_string_value(json_object_get(object, name));
}

static int number_of(const json_t *object, const char *name)
{
	return (int)json_integer_value(json_object_get(object, name));
}

static void print_verdict(const json_t *report)
{
	const json_t *offending = json_object_get(report, "offending_ie");
	const json_t *feature_on = json_object_get(report, "feature_on");
	const char *reason = text_of(report, "reason");

	print_field("Verdict", "%s%s%s", text_of(report, "verdict"), reason ? ": " : "",
		    reason ? reason : "");
	if (json_is_object(offending))
		print_field("Cause", "%d, for IE %d, instance %d", number_of(report, "cause"),
			    number_of(offending, "type"), number_of(offending, "instance"));
	else if (reason && number_of(report, "cause"))
		print_field("Cause", "%d", number_of(report, "cause"));
	if (number_of(report, "sets_deleted"))
		print_field("Effect", "%d set%s deleted", number_of(report, "sets_deleted"),
			    plural((uint64_t)number_of(report, "sets_deleted")));
	else if (strcmp(text_of(report, "effect"), effects[CSIDREG_EFFECT_SETS_DELETED]) == 0)
		print_field("Effect", "no set matched");
	else
		print_field("Effect", "%s", text_of(report, "effect"));
	if (json_is_boolean(feature_on))
		print_field("Feature", "%s", json_is_true(feature_on) ? "on" : "off");
}

void print_outcome(const json_t *report)
{
	const json_t *user_plane = json_object_get(report, "user_plane");
	const json_t *send = json_object_get(report, "send");

	print_verdict(report);
	for (size_t i = 0; i < sizeof notes / sizeof *notes; i++)
		if (json_is_true(json_object_get(report, notes[i].name)))
			print_field("Note", "%s", notes[i].meaning);
	print_texts("Include", json_object_get(report, "include"));
	print_texts("Onward", json_object_get(report, "onward"));
	print_texts("UP clears", json_object_get(user_plane, "clear"));
	print_texts("UP stores", json_object_get(user_plane, "sets"));
	if (text_of(report, "answer"))
		print_field("Answer", "%s", text_of(report, "answer"));
	for (size_t i = 0; i < json_array_size(send); i++) {
		const json_t *request = json_array_get(send, i);

		print_field("Send", "%s %s %s", text_of(request, "to"),
			    text_of(request, "protocol"), text_of(request, "hex"));
	}
}
