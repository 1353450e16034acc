#include "reports/event_log.h"

#include "service/log.h"
#include "upkeep/upkeep.h"

#include <csidreg/text.h>
#include <inttypes.h>
#include <stdio.h>

#define KEYS_SHOWN 16

/* A flood of deletions must not keep the daemon from its other work. */
#define EVENTS_AT_A_TIME 16384

/* In quotes, so that no client's text can pass for another field. */
static void put_text(FILE *line, const char *name, const char *text, size_t size)
{
	if (!text[0])
		return;
	fprintf(line, " %s=\"", name);
	for (size_t i = 0; i < size && text[i]; i++) {
		if (text[i] == '"' || text[i] == '\\')
			fputc('\\', line);
		fputc(text[i], line);
	}
	fputc('"', line);
}

static void put_keys(FILE *line, struct csidreg *reg, const struct csidreg_event *event)
{
	struct csidreg_key keys[KEYS_SHOWN];
	char text[CSIDREG_KEY_TEXT_SIZE];
	const int count = csidreg_event_keys(reg, event->number, keys, KEYS_SHOWN);
	uint32_t shown = 0;

	for (; (int)shown < count; shown++)
		fprintf(line, "%s%s", shown ? "," : " sets=",
			csidreg_key_format(&keys[shown], text, sizeof text));
	if (shown < event->key_count)
		fprintf(line, " more_sets=%" PRIu32, event->key_count - shown);
}

static void log_event(struct csidreg *reg, const struct csidreg_event *event)
{
	char buffer[4096] = "", sender[CSIDREG_KEY_TEXT_SIZE];
	FILE *line = fmemopen(buffer, sizeof buffer - 1, "w");

	if (!line)
		return;
	fprintf(line, "event=%" PRIu64 " time=%s role=%s cause=%s sets_deleted=%" PRIu32,
		event->number, time_text(event->time_ns).text, csidreg_node_type_name(event->role),
		csidreg_cause_name(event->cause), event->sets);
	put_keys(line, reg, event);
	if (event->sender.kind)
		fprintf(line, " sender=%s",
			csidreg_key_format(&event->sender, sender, sizeof sender));
	if (event->protocol)
		fprintf(line, " protocol=%s sequence=%" PRIu32,
			csidreg_protocol_name(event->protocol), event->sequence);
	fprintf(line, " pid=%" PRIu32, event->pid);
	put_text(line, "process", event->process, sizeof event->process);
	put_text(line, "by_owner", event->by_owner, sizeof event->by_owner);
	put_text(line, "failed_owner", event->failed_owner, sizeof event->failed_owner);
	put_text(line, "reason", event->reason, sizeof event->reason);
	fclose(line);
	log_info("deletion %s", buffer);
}

static void count_as_logged(struct csidreg *reg, const struct csidreg_event *event)
{
	if (event->number > registry_note(reg, NOTE_EVENT_LOGGED))
		registry_set_note(reg, NOTE_EVENT_LOGGED, event->number);
}

struct event_log event_log_begin(const struct csidreg *reg)
{
	return (struct event_log){ .floor = registry_note(reg, NOTE_EVENT_LOGGED) };
}

void event_log_catch_up(struct event_log *log, struct csidreg *reg)
{
	struct csidreg_event event;

	for (int n = 0;
	     n < EVENTS_AT_A_TIME && csidreg_event_next(reg, &log->cursor, &event) > 0;) {
		if (event.number > log->floor) {
			log_event(reg, &event);
			/* Death before this has the next daemon log the event again. */
			count_as_logged(reg, &event);
			n++;
		}
	}
}

void event_log_skip(struct csidreg *reg)
{
	struct csidreg_cursor cursor = { 0 };
	struct csidreg_event event;

	while (csidreg_event_next(reg, &cursor, &event) > 0)
		count_as_logged(reg, &event);
}
