/* The command replay: reads a capture into a trace, plays that, and reports. */
#include "arguments.h"
#include "commands.h"
#include "output/format.h"
#include "output/progress.h"
#include "report.h"

#include <errno.h>
#include <inttypes.h>
#include <pcap/pcap.h>
#include <string.h>

struct capture {
	const char *name;
	pcap_t *pcap;
	struct dissector *dissector;
	bool damaged;
};

static enum status take_port(struct dissector *dissector, const char *text)
{
	const char *equals = strchr(text, '=');
	enum csidreg_protocol protocol;
	char name[16];
	uint64_t port;

	if (!equals)
		return complain(STATUS_USAGE, "--port takes PROTOCOL=PORT, not \"%s\"", text);
	snprintf(name, sizeof name, "%.*s", (int)(equals - text), text);
	TRY(checked(csidreg_protocol_parse(name, &protocol)));
	TRY(parse_count(equals + 1, "port", UINT16_MAX, &port));
	dissector->protocol_of_port[port] = (uint8_t)protocol;
	return STATUS_DONE;
}

static enum status open_capture(const struct call *call, struct capture *capture)
{
	const bool piped = strcmp(call->operands[0], "-") == 0;
	FILE *file = piped ? stdin : fopen(call->operands[0], "rb");
	char error[PCAP_ERRBUF_SIZE];

	capture->name = piped ? "standard input" : call->operands[0];
	if (!file)
		return complain(STATUS_REFUSED, "cannot read %s: %s", capture->name,
				strerror(errno));
	capture->pcap =
		pcap_fopen_offline_with_tstamp_precision(file, PCAP_TSTAMP_PRECISION_NANO, error);
	if (!capture->pcap) {
		fclose(file);
		return complain(STATUS_REFUSED, "%s is no pcap or pcapng file: %s", capture->name,
				error);
	}

	const int link_type = pcap_datalink(capture->pcap);

	capture->dissector = dissector_new(link_type);
	if (!capture->dissector)
		return complain(
			STATUS_REFUSED,
			"%s has the link type %s, not Ethernet, Linux cooked, loopback or raw IP",
			capture->name, pcap_datalink_val_to_description_or_dlt(link_type));
	for (size_t i = 0; option_nth(call, "port", i); i++)
		TRY(take_port(capture->dissector, option_nth(call, "port", i)));
	return STATUS_DONE;
}

static void warn_of_gaps(const struct capture *capture)
{
	const struct dissector *dissector = capture->dissector;
	const uint64_t incomplete = dissector->fragments.abandoned + dissector->fragments.count;

	if (dissector->cut_short)
		remark("warning: skipped %" PRIu64 " datagram%s cut short; capture whole packets",
		       dissector->cut_short, plural(dissector->cut_short));
	if (incomplete)
		remark("warning: skipped %" PRIu64 " packet%s with a fragment missing", incomplete,
		       plural(incomplete));
}

static void read_capture(struct capture *capture, struct trace *trace)
{
	struct frame frame = { 0 };
	struct pcap_pkthdr *header;
	struct payload payload;
	int result;

	progress_begin("Reading frames", 0);
	while ((result = pcap_next_ex(capture->pcap, &header, &frame.bytes.data)) == 1) {
		frame.number++;
		frame.bytes.size = header->caplen;
		frame.time_ns =
			(uint64_t)header->ts.tv_sec * NS_PER_SECOND + (uint64_t)header->ts.tv_usec;
		if (dissect(capture->dissector, &frame, &payload))
			trace_add(trace, &payload);
		progress_set(frame.number);
	}
	progress_end();
	capture->damaged = result == PCAP_ERROR && !feof(pcap_file(capture->pcap));
	if (capture->damaged)
		remark("cannot read %s beyond frame %" PRIu64 ": %s", capture->name, frame.number,
		       pcap_geterr(capture->pcap));
	else if (result == PCAP_ERROR)
		remark("warning: %s is cut off after frame %" PRIu64, capture->name, frame.number);
	warn_of_gaps(capture);
}

static enum status replay(const struct call *call, struct capture *capture)
{
	struct trace *trace = trace_new();
	struct result result = { 0 };

	read_capture(capture, trace);
	trace_deal_parts(trace);

	const enum status status = play(trace, &result);

	if (status == STATUS_DONE)
		(call->json ? report_json : report_text)(trace, &result,
							 option_value(call, "list"));
	result_free(&result);
	trace_free(trace);
	return capture->damaged ? STATUS_REFUSED : status;
}

static enum status run_replay(struct call *call)
{
	struct capture capture = { 0 };
	enum status status = open_capture(call, &capture);

	if (status == STATUS_DONE)
		status = replay(call, &capture);
	dissector_free(capture.dissector);
	if (capture.pcap)
		pcap_close(capture.pcap);
	return status;
}

const struct command replay_command = {
	.name = "replay",
	.synopsis = "FILE [--list] [--port PROTOCOL=PORT]...",
	.summary = "Show what the failures in a capture would have deleted",
	.details = "Runs the GTPv2-C, PFCP and PMIPv6 of a pcap or pcapng file (- for standard "
		   "input) through the procedures, for each node in it. It touches no live "
		   "registry. The totals count a connection once, however many nodes have it.",
	.example = "replay outage.pcapng",
	.options = OPTIONS(
		{ "list", NULL, "list each connection that was deleted", false },
		{ "port", "PROTOCOL=PORT", "read this UDP port too, as in pfcp=9000", true }),
	.min_operands = 1,
	.max_operands = 1,
	.run = run_replay,
};
