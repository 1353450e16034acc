/* csidctl replay's reading of a pcap or pcapng file, down to the signalling. */
#include "capture/dissector.h"
#include "capture/reader.h"
#include "require.h"

#include <string.h>

static void take_frame(struct dissector *dissector, struct frame frame)
{
	/* In a block of its own, so that a read past it shows. */
	uint8_t *copy = malloc(frame.bytes.size ? frame.bytes.size : 1);
	struct payload payload;

	frame.bytes.data = memcpy(copy, frame.bytes.data, frame.bytes.size);
	if (dissect(dissector, &frame, &payload) == SIGNALLING)
		require(payload.protocol && payload.source.kind && payload.destination.kind);
	free(copy);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	FILE *stream = fmemopen((void *)data, size, "r");
	struct reader *reader = reader_new(stream);
	struct dissector *dissector = dissector_new();
	struct frame frame;
	uint64_t accounted = 0;

	while (reader_next(reader, &frame) == READ_ON)
		take_frame(dissector, frame);
	dissector_finish(dissector);
	for (enum layer end = SIGNALLING; end < LAYERS; end++)
		accounted += dissector->frames_by_end[end];
	require(accounted == dissector->frames);
	dissector_free(dissector);
	reader_free(reader);
	fclose(stream);
	return 0;
}
