/* Walking the messages of a datagram, and the FQ-CSIDs of a message. */
#include "wire/codec.h"
#include "wire/fqcsid_index.h"
#include "wire/kinds.h"

enum {
	DATAGRAM_OFFSET,
	DATAGRAM_ENDED
}; /* the words of csidreg_datagram.opaque */

/* A walk over FQ-CSIDs, which the caller keeps as one word. */
union walk {
	struct {
		uint32_t position; /* an offset in the message, or an index of its values */
		uint8_t seen; /* mask of the node types that have come */
		bool in_fragments;
	};
	uint64_t cursor;
};

/* The IEs of a decoded message. There are none if it is not known where they end. */
static struct csidreg_bytes ies_of(const struct csidreg_message *message)
{
	const struct csidreg_bytes whole = message->whole;
	struct csidreg_message header = { 0 };
	struct frame frame;

	if (!whole.size ||
	    (message->defect != CSIDREG_DEFECT_NONE &&
	     message->defect < CSIDREG_DEFECT_IE_OVERRUN) ||
	    codec_of(message->protocol)->read_header(whole.data, whole.size, &header, &frame) < 0 ||
	    frame.header_size > whole.size)
		return (struct csidreg_bytes){ 0 };
	return (struct csidreg_bytes){ whole.data + frame.header_size,
				       whole.size - frame.header_size };
}

static inline bool next_ie(enum csidreg_protocol protocol, struct csidreg_bytes ies,
			   uint32_t *position, struct ie *ie)
{
	if (*position >= ies.size)
		return false;

	const size_t size = ie_read(protocol, ies.data + *position, ies.size - *position, ie);

	*position += (uint32_t)size;
	return size != 0;
}

/* Outside a set deletion only the first FQ-CSID of each known node type counts. */
static bool is_repeat(const struct message_kind *kind, union walk *walk, uint8_t type)
{
	if (kind->purpose == CSIDREG_PURPOSE_DELETE_SETS || type == CSIDREG_ANY ||
	    type >= CSIDREG_NODE_TYPES)
		return false;

	const bool seen = walk->seen & CSIDREG_TYPE_BIT(type);

	walk->seen |= (uint8_t)CSIDREG_TYPE_BIT(type);
	return seen;
}

/* Gives an FQ-CSID the node type that its message implies, and returns whether it counts. */
static bool place(const struct csidreg_message *message, union walk *walk,
		  struct csidreg_fqcsid *fqcsid)
{
	const struct message_kind *kind = message_kind(message->protocol, message->type);

	if (!kind->has_fqcsids || fqcsid->form == CSIDREG_FQCSID_IGNORED)
		return false;
	if (message->protocol == CSIDREG_GTPV2) {
		if (fqcsid->node_type == CSIDREG_ANY && fqcsid->instance < GTPV2_FQCSID_INSTANCES)
			fqcsid->node_type = kind->owners[fqcsid->instance];

		const int instance = gtpv2_instance(message->type, fqcsid->node_type);

		if (instance < 0)
			return false;
		fqcsid->instance = (uint8_t)instance;
	} else if (fqcsid->node_type == CSIDREG_ANY && fqcsid->form == CSIDREG_FQCSID_SETS) {
		fqcsid->node_type = kind->owners[0];
	}
	return !is_repeat(kind, walk, fqcsid->node_type);
}

/* Returns 1 for an FQ-CSID that counts, an error for one that would but is defective, else 0. */
static int take_fqcsid(const struct csidreg_message *message, union walk *walk, const struct ie *ie,
		       struct csidreg_fqcsid *fqcsid)
{
	const bool last_fragment = walk->in_fragments;

	walk->in_fragments = fqcsid_continues(message->protocol, ie);
	if (last_fragment)
		return 0;

	const int result = fqcsid_read(message->protocol, ie, fqcsid);

	if (!place(message, walk, fqcsid))
		return 0;
	return result < 0 ? result : 1;
}

int csidreg_message_fqcsid(const struct csidreg_message *message, uint64_t *cursor,
			   struct csidreg_fqcsid *fqcsid)
{
	union walk walk = { .cursor = *cursor };
	bool found = false;

	if (message->fqcsids) {
		while (!found && walk.position < message->fqcsid_count) {
			*fqcsid = message->fqcsids[walk.position++];
			found = place(message, &walk, fqcsid);
		}
	} else {
		const struct csidreg_bytes ies = ies_of(message);
		struct ie ie;

		while (!found && next_ie(message->protocol, ies, &walk.position, &ie))
			found = ie_is_fqcsid(message->protocol, &ie) &&
				take_fqcsid(message, &walk, &ie, fqcsid) == 1;
	}
	*cursor = walk.cursor;
	return found;
}

struct csidreg_bytes csidreg_message_find(const struct csidreg_message *message, uint16_t type,
					  uint8_t instance)
{
	const struct csidreg_bytes ies = ies_of(message);
	uint32_t position = 0;
	struct ie ie;

	while (next_ie(message->protocol, ies, &position, &ie))
		if (ie.type == type && ie.instance == instance)
			return (struct csidreg_bytes){ ie.value, ie.length };
	return (struct csidreg_bytes){ 0 };
}

/* Notes where an FQ-CSID is, or that the message has one which needs a closer look. */
static void note_fqcsid(union fqcsid_index *index, const struct csidreg_message *message,
			const uint8_t *value, uint8_t node_type, bool is_plain)
{
	const size_t offset = (size_t)(value - message->whole.data);

	if (!is_plain || index->count == INDEXED_FQCSIDS || offset > UINT16_MAX) {
		index->is_whole = false;
		return;
	}
	index->offsets[index->count] = (uint16_t)offset;
	index->node_types[index->count++] = node_type;
}

/* Returns whether the IE has the gravest defect so far. */
static bool read_fqcsid(struct csidreg_message *message, union walk *walk, const struct ie *ie,
			union fqcsid_index *index)
{
	struct csidreg_fqcsid fqcsid;
	const int result = take_fqcsid(message, walk, ie, &fqcsid);

	if (result)
		note_fqcsid(index, message, ie->value, fqcsid.node_type,
			    result > 0 && message->protocol != CSIDREG_PMIP &&
				    fqcsid.form == CSIDREG_FQCSID_SETS && fqcsid.count == 1);
	return note_ie_error(message, result, ie);
}

/* The short way for what nearly every GTPv2 message has: one CSID, and an IPv4 node-ID. */
static inline bool read_usual_fqcsid(const struct csidreg_message *message, union walk *walk,
				     const struct ie *ie, union fqcsid_index *index)
{
	const struct message_kind *kind = message_kind(CSIDREG_GTPV2, message->type);

	if (ie->length < 7 || ie->value[0] != 1 || ie->instance >= GTPV2_FQCSID_INSTANCES)
		return false;

	const uint8_t type = kind->owners[ie->instance];

	if (type != CSIDREG_ANY && !is_repeat(kind, walk, type))
		note_fqcsid(index, message, ie->value, type, true);
	return true;
}

/* Most IEs are of no interest. One that runs over is left to next_ie(). */
static inline uint32_t *pass_over(enum csidreg_protocol protocol, struct csidreg_bytes ies,
				  uint32_t *position)
{
	size_t at = *position;

	while (protocol == CSIDREG_GTPV2 && at + 4 <= ies.size &&
	       !gtpv2_codec.numbers[ies.data[at]]) {
		const size_t next = at + 4 + load_be16(ies.data + at + 1);

		if (next > ies.size)
			break;
		at = next;
	}
	*position = (uint32_t)at;
	return position;
}

/* Inlined for each protocol, so that passing over an IE takes a few instructions. */
static inline __attribute__((always_inline)) int
read_ies(enum csidreg_protocol protocol, struct csidreg_message *message, struct csidreg_bytes ies)
{
	const struct codec *codec = codec_of(protocol);
	union fqcsid_index index = { .is_whole = true };
	union walk walk = { .cursor = 0 };
	struct csidreg_fqcsid fqcsid;
	struct ie defective = { 0 };
	struct ie ie = { 0 };
	uint32_t position = 0, seen = 0;

	while (next_ie(protocol, ies, pass_over(protocol, ies, &position), &ie)) {
		const uint8_t number = ie.type <= UINT8_MAX ? codec->numbers[ie.type] : 0;

		if (!number)
			continue;

		/* A copy, so that the loop's own can stay in registers. */
		const struct ie found = ie;

		if (ie_is_fqcsid(protocol, &found)) {
			message->fqcsid_ies++;
			if (!(protocol == CSIDREG_GTPV2 &&
			      read_usual_fqcsid(message, &walk, &found, &index)) &&
			    read_fqcsid(message, &walk, &found, &index))
				defective = found;
		} else if (ie.instance < 2 && !(seen & 1U << (2 * number + ie.instance))) {
			seen |= 1U << (2 * number + ie.instance);
			codec->read_ie(&found, message);
		}
	}
	memcpy(message->opaque, index.words, sizeof index.words);
	if (position < ies.size) {
		defective = ie;
		note_defect(message, CSIDREG_DEFECT_IE_OVERRUN, &defective);
		return failf(EMSGSIZE, "the message is too short for its last IE, of type %u",
			     ie.type);
	}
	if (message->defect == CSIDREG_DEFECT_NONE)
		return 0;
	/* Reading it again words the error, which a later and lesser one may have replaced. */
	if (message->defective_ie == defective.type)
		return fqcsid_read(message->protocol, &defective, &fqcsid);
	return pfcp_check_node_id(message->node_id);
}

static int read_message(const uint8_t *bytes, size_t size, bool piggybacked,
			struct csidreg_message *message)
{
	struct frame frame;

	if (!size)
		return fail_defect(message, CSIDREG_DEFECT_HEADER,
				   "the datagram ends where a message should start");
	message->whole = (struct csidreg_bytes){ bytes, size };

	const int result = codec_of(message->protocol)->read_header(bytes, size, message, &frame);

	if (result < 0)
		return result;
	message->response = message_is_response(message);
	if (piggybacked)
		message->followed = false;
	if (frame.size < frame.header_size || frame.size > size ||
	    (frame.size < size && !message->followed)) {
		message->followed = false;
		return fail_defect(
			message, piggybacked ? CSIDREG_DEFECT_PAIR_LENGTH : CSIDREG_DEFECT_LENGTH,
			"the header gives the message a length of %zu bytes, but it has %zu",
			frame.size, size);
	}
	message->whole.size = frame.size;

	const struct csidreg_bytes ies = { bytes + frame.header_size,
					   frame.size - frame.header_size };

	if (message->protocol == CSIDREG_GTPV2)
		return read_ies(CSIDREG_GTPV2, message, ies);
	return message->protocol == CSIDREG_PFCP ? read_ies(CSIDREG_PFCP, message, ies)
						 : read_ies(CSIDREG_PMIP, message, ies);
}

/* In pieces, since gcc clears a struct of this size with an instruction that is slow to start. */
static void clear_message(struct csidreg_message *message)
{
	const size_t piece = 64;

#pragma GCC unroll 8
	for (size_t at = 0; at < sizeof *message; at += piece)
		memset((uint8_t *)message + at, 0,
		       sizeof *message - at < piece ? sizeof *message - at : piece);
}

int csidreg_message_next(struct csidreg_datagram *datagram, struct csidreg_message *message)
{
	const uint8_t *bytes = datagram->bytes;
	const size_t offset = (size_t)datagram->opaque[DATAGRAM_OFFSET];

	if (datagram->opaque[DATAGRAM_ENDED])
		return 0;
	clear_message(message);
	message->protocol = (uint8_t)datagram->protocol;

	int result = check_protocol(datagram->protocol);

	if (result == 0)
		result = read_message(offset ? bytes + offset : bytes, datagram->size - offset,
				      offset && datagram->protocol == CSIDREG_GTPV2, message);
	datagram->opaque[DATAGRAM_OFFSET] += message->whole.size;
	datagram->opaque[DATAGRAM_ENDED] = !message->followed;
	return result < 0 ? result : 1;
}
