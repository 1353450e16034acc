#include "output/json.h"

#include "memory.h"
#include "output/format.h"
#include "output/output.h"

#include <string.h>
#include <time.h>

/* A failure to write stays in ferror(stdout), where flush_output() finds it. */
static void dump(json_t *value)
{
	json_dumpf(value, stdout, JSON_ENCODE_ANY | JSON_REAL_PRECISION(10));
	json_decref(value);
}

void print_json(json_t *value)
{
	dump(value);
	putchar('\n');
}

void stream_element(struct json_stream *stream, json_t *element)
{
	fputs(stream->begun ? ",\n" : "[\n", stdout);
	stream->begun = true;
	dump(element);
}

void stream_end(const struct json_stream *stream)
{
	puts(stream->begun ? "\n]" : "[]");
}

json_t *count_json(uint64_t count)
{
	return json_integer(count < INT64_MAX ? (json_int_t)count : INT64_MAX);
}

json_t *text_json(const char *text)
{
	if (!*text)
		return json_null();

	char *valid = allocate(3 * strlen(text) + 1);

	for (char *end = valid; *text;) {
		const size_t length = character_length(text);

		end = length ? mempcpy(end, text, length) : stpcpy(end, "\xef\xbf\xbd");
		text += length ? length : 1;
	}

	json_t *string = json_string(valid);

	free(valid);
	return string;
}

json_t *time_json(uint64_t time_ns)
{
	const time_t seconds = (time_t)(time_ns / NS_PER_SECOND);
	struct tm parts;
	char text[32];

	if (!time_ns || !gmtime_r(&seconds, &parts))
		return json_null();
	strftime(text, sizeof text, "%FT%T", &parts);
	return json_sprintf("%s.%06uZ", text, (unsigned)(time_ns % NS_PER_SECOND / 1000));
}

json_t *key_json(const struct csidreg_key *key)
{
	return json_string(KEY_TEXT(key));
}

json_t *keys_json(const struct csidreg_key *keys, size_t count)
{
	json_t *array = json_array();

	for (size_t i = 0; i < count; i++)
		json_array_append_new(array, key_json(&keys[i]));
	return array;
}

json_t *connection_json(const struct csidreg_connection *connection, size_t data_size)
{
	char *rest = SETS_TEXT(connection);
	json_t *sets = json_array();

	while (rest && *rest)
		json_array_append_new(sets, json_string(strsep(&rest, " ")));
	return json_pack("{ss ss so ss so ss}", "role", csidreg_node_type_name(connection->role),
			 "id", ID_TEXT(connection->id), "owner", text_json(connection->owner),
			 "state", csidreg_state_name(connection->state), "sets", sets, "data",
			 DATA_TEXT(connection->data, data_size));
}

json_t *set_json(const struct csidreg_set *set)
{
	return json_pack("{ss so so}", "role", csidreg_node_type_name(set->role), "set",
			 key_json(&set->key), "connections", count_json(set->connections));
}

json_t *owner_json(const struct csidreg_owner *owner)
{
	/* clang-format off */
	return json_pack("{ss so sb so so so so}",
		"role", csidreg_node_type_name(owner->role),
		"owner", text_json(owner->name),
		"attached", owner->attached,
		"connections", count_json(owner->connections),
		"pending", count_json(owner->pending),
		"behind_seconds", count_json(seconds_behind(owner)),
		"fail_after_ms", owner->fail_after_ms ? count_json(owner->fail_after_ms) : json_null());
	/* clang-format on */
}
