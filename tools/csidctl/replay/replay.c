/* The command replay: each frame goes through the dissector, and its signalling into the story. */
#include "arguments.h"
#include "capture/reader.h"
#include "capture/unpack.h"
#include "commands.h"
#include "output/progress.h"
#include "replay/report.h"
#include "replay/skipped.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define FRAMES_PER_PROGRESS 256

struct capture {
	const char *name;
	uint64_t size; /* 0 if unknown */
	struct unpacker unpacker;
	struct reader *reader;
	struct dissector *dissector;
	struct frame frame; /* the latest */
	enum reading end;
};

static enum status take_port(struct dissector *dissector, const char *text)
{
	const char *equals = strchr(text, '=');
	enum csidreg_protocol protocol = CSIDREG_NO_PROTOCOL;
	enum layer tunnel = OTHER_PORT;
	char name[16];
	uint64_t port;

	if (!equals)
		return complain(STATUS_USAGE, "--port takes PROTOCOL=PORT, not \"%s\"", text);
	snprintf(name, sizeof name, "%.*s", (int)(equals - text), text);
	if (strcasecmp(name, "vxlan") == 0)
		tunnel = VXLAN;
	else if (strcasecmp(name, "geneve") == 0)
		tunnel = GENEVE;
	else if (csidreg_protocol_parse(name, &protocol) < 0)
		return complain(STATUS_USAGE,
				"--port knows gtpv2, pfcp, pmip, vxlan and geneve, not \"%s\"",
				name);
	TRY(parse_count(equals + 1, "port", UINT16_MAX, &port));
	dissector->ports[port] = (struct port){ (uint8_t)protocol, (uint8_t)tunnel };
	return STATUS_DONE;
}

static enum status read_frames(struct capture *capture, struct story *story)
{
	enum status status = STATUS_DONE;
	struct payload payload;

	progress_begin(capture->size ? "Replaying" : "Replaying frames", capture->size);
	while (status == STATUS_DONE &&
	       (capture->end = reader_next(capture->reader, &capture->frame)) == READ_ON) {
		if (dissect(capture->dissector, &capture->frame, &payload) == SIGNALLING)
			status = story_add(story, &payload);
		/* A node that has restarted may well send the same bytes again. */
		capture->dissector->first_remembered = story->restart_frame;
		if (capture->frame.number % FRAMES_PER_PROGRESS == 0)
			progress_set(capture->size ? unpack_position(&capture->unpacker)
						   : capture->frame.number);
	}
	progress_end();
	dissector_finish(capture->dissector);
	return status;
}

/* A capture that was stopped or copied too early is usual, and no error. */
static enum status judge_end(const struct capture *capture)
{
	const char *error = capture->unpacker.error;
	const uint64_t frames = capture->frame.number;

	if (*error && !frames)
		return complain(STATUS_REFUSED, "cannot read %s: %s", capture->name, error);
	if (capture->end == READ_FOREIGN)
		return complain(STATUS_REFUSED, "%s is no pcap or pcapng file: %s", capture->name,
				reader_complaint(capture->reader));
	if (capture->end == READ_DAMAGED || (*error && !strcasestr(error, "truncated")))
		return complain(STATUS_REFUSED, "cannot read %s beyond frame %" PRIu64 ": %s",
				capture->name, frames,
				*error ? error : reader_complaint(capture->reader));
	if (*error || capture->end == READ_CUT_OFF)
		remark("warning: %s is cut off after frame %" PRIu64, capture->name, frames);
	return STATUS_DONE;
}

static enum status play_capture(const struct call *call, struct capture *capture,
				struct story *story)
{
	TRY(read_frames(capture, story));

	const enum status status = judge_end(capture);

	if (status != STATUS_DONE && !capture->frame.number)
		return status;
	warn_of_skipped(capture->dissector);
	TRY(story_finish(story));
	TRY(print_report(call, story, capture->dissector));
	return status;
}

static enum status replay(const struct call *call, struct capture *capture)
{
	const bool piped = strcmp(call->operands[0], "-") == 0;
	const int fd = piped ? STDIN_FILENO : open(call->operands[0], O_RDONLY | O_CLOEXEC);
	struct stat file;

	capture->name = piped ? "standard input" : call->operands[0];
	if (fd < 0)
		return complain(STATUS_REFUSED, "cannot read %s: %s", capture->name,
				strerror(errno));
	if (piped && isatty(fd))
		return complain(STATUS_USAGE,
				"standard input is a terminal; pipe a capture into it");
	if (fstat(fd, &file) == 0 && S_ISREG(file.st_mode))
		capture->size = (uint64_t)file.st_size;
	unpack_open(&capture->unpacker, fd);
	capture->reader = reader_new(capture->unpacker.contents);

	struct story *story = story_new(option_value(call, "list"));
	const enum status status = play_capture(call, capture, story);

	story_free(story);
	reader_free(capture->reader);
	unpack_close(&capture->unpacker);
	close(fd);
	return status;
}

static enum status run_replay(struct call *call)
{
	struct capture capture = { .dissector = dissector_new() };
	enum status status = STATUS_DONE;

	for (size_t i = 0; status == STATUS_DONE && option_nth(call, "port", i); i++)
		status = take_port(capture.dissector, option_nth(call, "port", i));
	if (status == STATUS_DONE)
		status = replay(call, &capture);
	dissector_free(capture.dissector);
	return status;
}

const struct command replay_command = {
	.name = "replay",
	.synopsis = "FILE [--list] [--left] [--port PROTOCOL=PORT]...",
	.summary = "Show what the failures in a capture would have deleted",
	.details = "Runs the GTPv2-C, PFCP and PMIPv6 of a pcap or pcapng file, which may be "
		   "compressed (- for standard input), through the procedures, for each node in "
		   "it. It touches no live registry. The totals count a connection once, however "
		   "many nodes have it.",
	.example = "replay outage.pcapng.gz",
	.options = OPTIONS(
		{ "list", NULL, "list each connection that was deleted", false },
		{ "left", NULL, "list each connection that is left at the end", false },
		{ "port", "PROTOCOL=PORT", "read this UDP port too, as in pfcp=9000", true }),
	.min_operands = 1,
	.max_operands = 1,
	.run = run_replay,
};
