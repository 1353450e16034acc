/*
 * csidctl replay's reading of frames, from the link layer to each node's parts. An input is a link
 * type, then frames: each a byte of seconds that pass, two bytes of length, and the bytes.
 */
#include "csidctl/replay/trace.h"

#include <pcap/dlt.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#define RECORD_HEADER_SIZE 3

static void take_frame(struct dissector *dissector, struct trace *trace, struct frame frame)
{
	/* In a block of its own, so that a read past it shows. */
	uint8_t *copy = malloc(frame.bytes.size ? frame.bytes.size : 1);
	struct payload payload;

	frame.bytes.data = memcpy(copy, frame.bytes.data, frame.bytes.size);
	if (dissect(dissector, &frame, &payload)) {
		if (!payload.protocol || payload.source.id_type != payload.destination.id_type)
			abort();
		trace_add(trace, &payload);
	}
	free(copy);
}

/* What the player relies on. */
static void check_parts(const struct trace *trace, const struct node *node)
{
	for (size_t i = 0; i < node->part_count; i++) {
		const struct step *step = node->parts[i].step;

		if (i && step->payload.frame < node->parts[i - 1].step->payload.frame)
			abort();
		if (step->pdn && (trace->pdns[step->pdn->id] != step->pdn || !step->pdn->start ||
				  step->sender->key.node_type == step->receiver->key.node_type))
			abort();
	}
	if (node->key.node_type == CSIDREG_ANY)
		abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const int link_types[] = { DLT_RAW, DLT_EN10MB, DLT_LINUX_SLL, DLT_LINUX_SLL2,
					  DLT_NULL };

	if (!size)
		return 0;

	struct dissector *dissector =
		dissector_new(link_types[data[0] % (sizeof link_types / sizeof *link_types)]);
	struct trace *trace = trace_new();
	struct frame frame = { 0 };

	for (size_t at = 1; at + RECORD_HEADER_SIZE <= size; at += frame.bytes.size) {
		const size_t length = (size_t)data[at + 1] << 8 | data[at + 2];

		frame.number++;
		frame.time_ns += data[at] * UINT64_C(1000000000);
		at += RECORD_HEADER_SIZE;
		frame.bytes = (struct csidreg_bytes){ data + at, MIN(length, size - at) };
		take_frame(dissector, trace, frame);
	}
	trace_deal_parts(trace);
	for (const struct node *node = STAILQ_FIRST(&trace->nodes); node;
	     node = STAILQ_NEXT(node, link))
		check_parts(trace, node);
	trace_free(trace);
	dissector_free(dissector);
	return 0;
}
