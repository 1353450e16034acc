/* The commands on the records of deletions: events, notices. */
#include "arguments.h"
#include "commands.h"
#include "journal.h"
#include "output/json.h"
#include "registry.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#define FOLLOW_PAUSE_US 200000

static void show(const struct call *call, struct json_stream *stream,
		 const struct csidreg_event *event)
{
	if (!call->json)
		print_event(call->reg, event);
	else if (stream)
		stream_element(stream, event_json(call->reg, event));
	else
		print_json(event_json(call->reg, event));
}

static enum status list_events(struct call *call, bool only_notices)
{
	struct csidreg_cursor cursor = { 0 };
	struct json_stream stream = { 0 };
	struct csidreg_event event;
	int result;

	TRY(open_registry(call, TO_READ));
	while ((result = csidreg_event_next(call->reg, &cursor, &event)) > 0)
		if (!only_notices || event.notice != CSIDREG_NOTICE_NONE)
			show(call, &stream, &event);
	TRY(checked(result));
	if (call->json)
		stream_end(&stream);
	return STATUS_DONE;
}

static enum status follow_events(struct call *call)
{
	struct csidreg_cursor cursor = { 0 };
	struct csidreg_event event;
	uint64_t newest_ns = 0;
	uint64_t shown_until_ns = 0; /* a new file may hold the old one's events again */
	int result;

	TRY(open_registry(call, TO_READ));
	for (;;) {
		while ((result = csidreg_event_next(call->reg, &cursor, &event)) > 0) {
			if (event.time_ns > shown_until_ns)
				show(call, NULL, &event);
			if (event.time_ns > newest_ns)
				newest_ns = event.time_ns;
		}
		TRY(flush_output());
		if (result != -ESTALE)
			TRY(checked(result));
		usleep(FOLLOW_PAUSE_US);
		if (reopen_if_replaced(call)) {
			cursor = (struct csidreg_cursor){ 0 };
			shown_until_ns = newest_ns;
		}
	}
}

static enum status run_events(struct call *call)
{
	return option_value(call, "follow") ? follow_events(call) : list_events(call, false);
}

const struct command events_command = {
	.name = "events",
	.synopsis = "[--follow]",
	.summary = "Show what was deleted, when, by whom and why",
	.details = "The oldest come first, and get overwritten first. With --follow, --json prints "
		   "one object a line and no array.",
	.example = "events --follow",
	.options = OPTIONS({ "follow", NULL, "go on showing new ones, until interrupted", false }),
	.run = run_events,
};

/* With the number 0, every notice that is waiting. */
static enum status acknowledge(struct call *call, uint64_t number)
{
	struct json_stream stream = { 0 };
	struct csidreg_event notice;
	int taken;

	do {
		taken = csidreg_notice_take(call->reg, number, &notice);
		TRY(checked(taken));
		if (!taken && number)
			return complain(STATUS_REFUSED,
					"no notice %" PRIu64 " of the %s is waiting", number,
					csidreg_node_type_name(call->role));
		if (!taken)
			break;
		/* Unless the operator has been shown whom to tell, the notice must stay. */
		notice.notice = CSIDREG_NOTICE_NONE;
		show(call, &stream, &notice);
		TRY(flush_output());
		TRY(checked(csidreg_notice_acknowledge(call->reg, notice.number)));
		if (!call->json)
			print_field("  notice", "acknowledged");
	} while (!number);
	if (call->json)
		stream_end(&stream);
	return STATUS_DONE;
}

static enum status run_notices(struct call *call)
{
	const char *which = option_value(call, "acknowledge");
	uint64_t number = 0;

	if (!which)
		return list_events(call, true);
	if (strcmp(which, "all") != 0)
		TRY(parse_count(which + (*which == '#'), "notice number", INT64_MAX, &number));
	TRY(open_registry(call, TO_WRITE | IN_ONE_ROLE));
	return acknowledge(call, number);
}

const struct command notices_command = {
	.name = "notices",
	.synopsis = "[--acknowledge NUMBER|all]",
	.summary = "List the deletions that neighbours have yet to be told of",
	.details = "A process of the role takes each notice, tells the neighbours and acknowledges "
		   "it. If none will, --acknowledge ends a waiting notice, and shows the "
		   "neighbours that then go untold.",
	.example = "notices --acknowledge 17",
	.options = OPTIONS({ "acknowledge", "NUMBER",
			     "end that notice, or with all each one that waits", false }),
	.run = run_notices,
};
