/* Where the decoder found a message's FQ-CSIDs, so that the procedures need not look again. */
#ifndef CSIDREG_WIRE_FQCSID_INDEX_H
#define CSIDREG_WIRE_FQCSID_INDEX_H

#include "key.h"
#include "wire/bytes.h"

#include <csidreg/wire.h>

#define INDEXED_FQCSIDS 4

/* Kept in csidreg_message.opaque. It lists only sound FQ-CSIDs that name one set. */
union fqcsid_index {
	struct {
		uint16_t offsets[INDEXED_FQCSIDS]; /* of their values, in `whole` */
		uint8_t node_types[INDEXED_FQCSIDS];
		uint8_t count;
		bool is_whole; /* no other FQ-CSID of the message counts */
	};
	uint64_t words[2];
};

static inline union fqcsid_index fqcsid_index_of(const struct csidreg_message *message)
{
	if (message->fqcsids || !message->whole.data)
		return (union fqcsid_index){ .is_whole = !message->fqcsids };
	return (union fqcsid_index){ .words = { message->opaque[0], message->opaque[1] } };
}

static inline struct csidreg_key fqcsid_index_key(const struct csidreg_message *message,
						  const union fqcsid_index *index, size_t which)
{
	const uint8_t *value = message->whole.data + index->offsets[which];
	const uint8_t id_type = value[0] >> 4;

	return key_make(CSIDREG_KEY_FQCSID, index->node_types[which], id_type, value + 1,
			load_be16(value + (id_type == CSIDREG_ID_IPV6 ? 17 : 5)));
}

#endif
