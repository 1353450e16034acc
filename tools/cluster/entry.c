#include "cluster/entry.h"

#include "service/problem.h"

#include <bsd/string.h>
#include <csidreg/text.h>
#include <stdlib.h>

json_t *document_parse(const char *bytes, size_t size)
{
	json_error_t error;
	json_t *document = json_loadb(bytes, size, JSON_REJECT_DUPLICATES, &error);
	const json_int_t format = json_integer_value(json_object_get(document, "format"));

	if (format == CLUSTER_FORMAT)
		return document;
	if (!document)
		problem_format("it is not JSON: %s", error.text);
	else if (format > CLUSTER_FORMAT)
		problem_format("it has format %lld, of a newer release than this", format);
	else
		problem_format("it has no format number");
	json_decref(document);
	return NULL;
}

static int checked(int result)
{
	return result < 0 ? problem(EINVAL, "%s", csidreg_error()) : 0;
}

static int read_cause(const char *text, enum csidreg_cause *cause)
{
	for (*cause = CSIDREG_CAUSE_REQUESTED; *cause <= CSIDREG_CAUSE_PEER_RESTART; ++*cause)
		if (strcmp(text, csidreg_cause_name(*cause)) == 0)
			return 0;
	return problem(EINVAL, "'%.40s' is no cause that spreads", text);
}

static int read_sets(const json_t *sets, struct log_entry *entry)
{
	const size_t count = json_array_size(sets);
	int result = 0;

	if (count < 1 || count > ENTRY_MAX_SETS)
		return problem(EINVAL, "it does not have 1 to %d sets", ENTRY_MAX_SETS);
	entry->sets = calloc(count, sizeof *entry->sets);
	if (!entry->sets)
		return problem(ENOMEM, "out of memory");
	entry->set_count = count;
	for (size_t i = 0; i < count && result == 0; i++)
		result = checked(csidreg_key_parse(json_string_value(json_array_get(sets, i)) ?: "",
						   &entry->sets[i]));
	return result;
}

static int check_restart(const struct log_entry *entry)
{
	if (entry->sender.kind != CSIDREG_KEY_NEIGHBOUR)
		return problem(EINVAL, "it does not say which neighbour restarted");
	if (entry->has_recovery && entry->protocol == CSIDREG_NO_PROTOCOL)
		return problem(EINVAL, "its recovery value has no protocol");
	for (size_t i = 0; i < entry->set_count; i++)
		if (entry->sets[i].kind != CSIDREG_KEY_NEIGHBOUR)
			return problem(EINVAL, "a restart deletes only neighbour sets");
	return 0;
}

static int read_entry(json_t *document, struct log_entry *entry)
{
	const char *host, *role, *cause, *from = NULL, *protocol = NULL, *reason = "";
	json_int_t time, sequence = 0, recovery = 0, tell = 0;
	json_error_t error;
	json_t *sets;
	int late = 0;

	if (json_unpack_ex(document, &error, 0, "{ss sI ss ss so s?s s?s s?I s?I s?I s?s s?b}",
			   "host", &host, "time", &time, "role", &role, "cause", &cause, "sets",
			   &sets, "from", &from, "protocol", &protocol, "sequence", &sequence,
			   "recovery", &recovery, "tell", &tell, "reason", &reason, "late",
			   &late) < 0)
		return problem(EINVAL, "a field is missing or of the wrong type: %s", error.text);
	if (time <= 0 || (uint64_t)(sequence | recovery) > UINT32_MAX ||
	    (uint64_t)tell > CSIDREG_ALL_TYPES || strlen(reason) >= sizeof entry->reason)
		return problem(EINVAL,
			       "its time, sequence, recovery, tell or reason is out of range");
	if (checked(csidreg_host_check(host) ?: csidreg_node_type_parse(role, &entry->role)) < 0 ||
	    (from && checked(csidreg_key_parse(from, &entry->sender)) < 0) ||
	    (protocol && checked(csidreg_protocol_parse(protocol, &entry->protocol)) < 0))
		return -EINVAL;
	if (entry->role == CSIDREG_ANY)
		return problem(EINVAL, "it has no role");

	strlcpy(entry->host, host, sizeof entry->host);
	strlcpy(entry->reason, reason, sizeof entry->reason);
	entry->time_ns = (uint64_t)time;
	entry->sequence = (uint32_t)sequence;
	entry->recovery = (uint32_t)recovery;
	entry->has_recovery = json_object_get(document, "recovery");
	entry->tell = (uint32_t)tell;
	entry->late = late;

	const int result = read_cause(cause, &entry->cause) ?: read_sets(sets, entry);

	return result == 0 && entry->cause == CSIDREG_CAUSE_PEER_RESTART ? check_restart(entry)
									 : result;
}

int entry_parse(const char *bytes, size_t size, struct log_entry *entry)
{
	*entry = (struct log_entry){ 0 };
	if (size > ENTRY_MAX_BYTES)
		return problem(EINVAL, "it is too large, with %zu bytes of at most %d", size,
			       ENTRY_MAX_BYTES);

	json_t *document = document_parse(bytes, size);
	const int result = document ? read_entry(document, entry) : -EINVAL;

	json_decref(document);
	if (result < 0) {
		free(entry->sets);
		entry->sets = NULL;
	}
	return result;
}

json_t *reason_json(const char *text)
{
	char plain[CSIDREG_REASON_SIZE];
	json_t *result;

	strlcpy(plain, text, sizeof plain);
	if ((result = json_string(plain)))
		return result;
	for (char *at = plain; *at; at++)
		if ((unsigned char)*at > 0x7f)
			*at = '?';
	return json_string(plain);
}

static json_t *key_json(const struct csidreg_key *key)
{
	char text[CSIDREG_KEY_TEXT_SIZE];

	return json_string(csidreg_key_format(key, text, sizeof text));
}

json_t *entry_json(const struct log_entry *entry)
{
	json_t *sets = json_array();

	for (size_t i = 0; i < entry->set_count; i++)
		json_array_append_new(sets, key_json(&entry->sets[i]));
	/* clang-format off */
	return json_pack("{si ss sI ss ss so so* ss* so* so* so* so* so*}",
		"format", CLUSTER_FORMAT,
		"host", entry->host,
		"time", (json_int_t)entry->time_ns,
		"role", csidreg_node_type_name(entry->role),
		"cause", csidreg_cause_name(entry->cause),
		"sets", sets,
		"from", entry->sender.kind ? key_json(&entry->sender) : NULL,
		"protocol", entry->protocol ? csidreg_protocol_name(entry->protocol) : NULL,
		"sequence", entry->sequence ? json_integer(entry->sequence) : NULL,
		"recovery", entry->has_recovery ? json_integer(entry->recovery) : NULL,
		"tell", entry->tell ? json_integer(entry->tell) : NULL,
		"reason", entry->reason[0] ? reason_json(entry->reason) : NULL,
		"late", entry->late ? json_true() : NULL);
	/* clang-format on */
}
