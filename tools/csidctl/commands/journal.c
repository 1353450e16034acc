#include "journal.h"

#include "memory.h"
#include "output/format.h"
#include "output/json.h"

#include <inttypes.h>
#include <string.h>

/* Each gives an array of texts, which is empty if the event has been overwritten meanwhile. */
static json_t *event_keys(struct csidreg *reg, const struct csidreg_event *event)
{
	struct csidreg_key *keys = allocate(event->key_count * sizeof *keys);
	const int count = csidreg_event_keys(reg, event->number, keys, event->key_count);
	json_t *array = keys_json(keys, count > 0 ? (size_t)count : 0);

	free(keys);
	return array;
}

static json_t *event_neighbours(struct csidreg *reg, const struct csidreg_event *event)
{
	const size_t room = event->neighbour_count;
	struct csidreg_neighbour *neighbours = allocate(room * sizeof *neighbours);
	const int count =
		room ? csidreg_notice_neighbours(reg, event->number, neighbours, room) : 0;
	json_t *array = json_array();

	for (int i = 0; i < count; i++)
		json_array_append_new(array, key_json(&neighbours[i].key));
	free(neighbours);
	return array;
}

json_t *event_json(struct csidreg *reg, const struct csidreg_event *event)
{
	const bool has_message = event->protocol != CSIDREG_NO_PROTOCOL;
	const char *origin = csidreg_event_origin(event), *lost = csidreg_event_lost_host(event);

	/* clang-format off */
	return json_pack("{so so ss ss so so so so so so ss? so so so ss so so so}",
		"number", count_json(event->number),
		"time", time_json(event->time_ns),
		"role", csidreg_node_type_name(event->role),
		"cause", csidreg_cause_name(event->cause),
		"sets", event_keys(reg, event),
		"sets_deleted", count_json(event->sets),
		"process", text_json(event->process),
		"pid", count_json(event->pid),
		"by_owner", text_json(origin ? "" : event->by_owner),
		"from", event->sender.kind ? key_json(&event->sender) : json_null(),
		"protocol", has_message ? csidreg_protocol_name(event->protocol) : NULL,
		"sequence", has_message ? count_json(event->sequence) : json_null(),
		"failed_owner", text_json(lost ? "" : event->failed_owner),
		"reason", text_json(event->reason),
		"notice", csidreg_notice_state_name(event->notice),
		"tell", event_neighbours(reg, event),
		"origin", text_json(origin ?: ""),
		"failed_host", text_json(lost ?: ""));
	/* clang-format on */
}

static void print_keys(const char *label, json_t *keys)
{
	char *text = allocate(json_array_size(keys) * CSIDREG_KEY_TEXT_SIZE + 1);
	char *end = text;

	for (size_t i = 0; i < json_array_size(keys); i++)
		end = stpcpy(stpcpy(end, i ? " " : ""), json_string_value(json_array_get(keys, i)));
	if (*text)
		print_field(label, "%s", text);
	free(text);
	json_decref(keys);
}

void print_event(struct csidreg *reg, const struct csidreg_event *event)
{
	const char *origin = csidreg_event_origin(event), *lost = csidreg_event_lost_host(event);
	const char *owner = origin ? "" : event->by_owner;

	printf("%s  #%" PRIu64 "  %s  %s  %u set%s deleted\n", local_time(event->time_ns).text,
	       event->number, csidreg_node_type_name(event->role), csidreg_cause_name(event->cause),
	       event->sets, plural(event->sets));
	print_keys("  sets", event_keys(reg, event));
	if (event->failed_owner[0])
		print_field("  failed", "%s%s", lost ? "host " : "", lost ?: event->failed_owner);
	if (origin)
		print_field("  origin", "host %s", origin);
	print_field("  by", "%s, pid %u%s%s", or_dash(event->process), event->pid,
		    *owner ? ", owner " : "", owner);
	if (event->sender.kind && event->protocol != CSIDREG_NO_PROTOCOL)
		print_field("  from", "%s, %s sequence %u", KEY_TEXT(&event->sender),
			    csidreg_protocol_name(event->protocol), event->sequence);
	else if (event->sender.kind)
		print_field("  from", "%s", KEY_TEXT(&event->sender));
	if (event->reason[0])
		print_field("  reason", "%s", event->reason);
	if (event->notice != CSIDREG_NOTICE_NONE)
		print_field("  notice", "%s", csidreg_notice_state_name(event->notice));
	print_keys("  tell", event_neighbours(reg, event));
}
