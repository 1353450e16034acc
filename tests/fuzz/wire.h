/* What the fuzz targets of the three codecs check, besides staying within the input. */
#ifndef FUZZ_WIRE_H
#define FUZZ_WIRE_H

#include "require.h"

#include <csidreg/wire.h>
#include <stdlib.h>
#include <string.h>

static inline bool is_encodable(const struct csidreg_fqcsid *fqcsid)
{
	return fqcsid->form == CSIDREG_FQCSID_SETS ? fqcsid->count > 0
						   : fqcsid->form != CSIDREG_FQCSID_IGNORED;
}

static inline void fuzz_ie(enum csidreg_protocol protocol, const uint8_t *data, size_t size)
{
	uint8_t bytes[CSIDREG_MAX_FQCSID_SIZE];
	struct csidreg_fqcsid first, second;
	const int used = csidreg_fqcsid_decode(protocol, data, size, &first);

	require(used < 0 || (size_t)used <= size);
	if (used < 0 || !is_encodable(&first))
		return;

	const int encoded = csidreg_fqcsid_encode(protocol, &first, bytes, sizeof bytes);

	require(encoded > 0 && encoded <= used);
	require(csidreg_fqcsid_decode(protocol, bytes, encoded, &second) == encoded);
	require(!memcmp(&first, &second, sizeof first));
}

/* A sound message, encoded from its values, decodes to the same values. */
static inline void fuzz_round_trip(struct csidreg_message message, struct csidreg_fqcsid *fqcsids)
{
	static uint8_t bytes[1 << 17];
	struct csidreg_message again;
	struct csidreg_fqcsid fqcsid;
	uint64_t cursor = 0;

	message.fqcsids = fqcsids;
	message.followed = false;

	const int size = csidreg_message_encode(&message, bytes, sizeof bytes);
	struct csidreg_datagram datagram = { message.protocol, bytes, size };

	if (size < 0) {
		/* An unknown layout, or padding that took it past the longest message. */
		require(message.protocol == CSIDREG_PMIP);
		return;
	}
	require(csidreg_message_next(&datagram, &again) == 1);
	require(again.type == message.type && again.sequence == message.sequence);
	require(again.cause == message.cause && again.recovery == message.recovery);
	for (size_t i = 0; i < message.fqcsid_count; i++) {
		require(csidreg_message_fqcsid(&again, &cursor, &fqcsid) == 1);
		fqcsid.has_node_type = fqcsids[i].has_node_type;
		require(!memcmp(&fqcsid, &fqcsids[i], sizeof fqcsid));
	}
}

static inline int fuzz_codec(enum csidreg_protocol protocol, const uint8_t *data, size_t size)
{
	static struct csidreg_fqcsid fqcsids[1 << 14];
	struct csidreg_datagram datagram = { protocol, data, size };
	struct csidreg_message message;
	size_t walked = 0;
	int result;

	fuzz_ie(protocol, data, size);
	while ((result = csidreg_message_next(&datagram, &message)) != 0) {
		uint64_t cursor = 0;

		walked += message.whole.size;
		require((result < 0) == (message.defect != CSIDREG_DEFECT_NONE));
		while (csidreg_message_fqcsid(&message, &cursor, &fqcsids[message.fqcsid_count]))
			message.fqcsid_count += is_encodable(&fqcsids[message.fqcsid_count]);
		require(message.fqcsid_count <= message.fqcsid_ies);
		if (result > 0)
			fuzz_round_trip(message, fqcsids);
	}
	require(walked == size);
	return 0;
}

#endif
