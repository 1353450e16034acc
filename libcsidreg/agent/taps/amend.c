#include "agent/taps/amend.h"

#include "wire/codec.h"
#include "wire/kinds.h"

#include <csidreg/connection.h>

#define LONGEST_3GPP_MESSAGE (4 + UINT16_MAX)
#define FEATURES_IE_SIZE 5

static size_t header_size(const struct csidreg_message *message)
{
	struct csidreg_message header = { 0 };
	struct frame frame = { 0 };

	codec_of(message->protocol)
		->read_header(message->whole.data, message->whole.size, &header, &frame);
	return frame.header_size;
}

static bool supersedes(const struct csidreg_fqcsid *due, const struct csidreg_fqcsid *present)
{
	if (due->node_type != CSIDREG_ANY && present->node_type != CSIDREG_ANY)
		return due->node_type == present->node_type;
	return due->form == present->form && due->id_type == present->id_type &&
	       !memcmp(due->node_id, present->node_id, due->id_type == CSIDREG_ID_IPV6 ? 16 : 4) &&
	       due->csids[0] == present->csids[0];
}

static bool is_superseded(const struct csidreg_message *message, const struct ie *ie,
			  const struct csidreg_fqcsid *fqcsids, size_t count)
{
	struct csidreg_fqcsid present;

	if (!ie_is_fqcsid(message->protocol, ie))
		return false;
	for (size_t i = 0; i < count; i++)
		if (message->protocol == CSIDREG_GTPV2
			    ? ie->instance == gtpv2_instance(message->type, fqcsids[i].node_type)
			    : fqcsid_read(message->protocol, ie, &present) == 0 &&
				      supersedes(&fqcsids[i], &present))
			return true;
	return false;
}

/* Returns the size of the superseded IEs. With `to`, it also closes the gaps that they leave. */
static size_t drop_superseded(const struct csidreg_message *message, uint8_t *to,
			      const struct csidreg_fqcsid *fqcsids, size_t count)
{
	const struct csidreg_bytes whole = message->whole;
	size_t dropped = 0, size = 0;
	struct ie ie;

	for (size_t at = header_size(message); at < whole.size; at += size) {
		size = ie_read(message->protocol, whole.data + at, whole.size - at, &ie);
		if (!size)
			break;
		if (is_superseded(message, &ie, fqcsids, count))
			dropped += size;
		else if (to && dropped)
			memmove(to + at - dropped, whole.data + at, size);
	}
	return dropped;
}

static int check_room(const struct buffer *buffer, const struct csidreg_message *message,
		      size_t dropped, size_t added)
{
	if (buffer->size - dropped + added > buffer->room ||
	    message->whole.size - dropped + added > LONGEST_3GPP_MESSAGE)
		return fail(ENOBUFS, "an outgoing message has no room for what is due: leave "
				     "CSIDREG_AGENT_ROOM bytes free in its buffer");
	return 0;
}

/* Puts the IEs in the place of the last `dropped` bytes of a GTPv2 or PFCP message. */
static void splice(struct buffer *buffer, const struct csidreg_message *message, size_t dropped,
		   const struct writer *ies)
{
	const size_t old_end = message->whole.size, new_end = old_end - dropped + ies->size;

	memmove(buffer->bytes + new_end, buffer->bytes + old_end, buffer->size - old_end);
	memcpy(buffer->bytes + old_end - dropped, ies->bytes, ies->size);
	store_be(buffer->bytes + 2, new_end - 4, 2);
	buffer->size = buffer->size - old_end + new_end;
}

/* Options are aligned, so none is moved or dropped. They have no node type to clash in, either. */
static int amend_pmip(struct buffer *buffer, const struct csidreg_message *message,
		      const struct csidreg_fqcsid *fqcsids, size_t count)
{
	struct csidreg_fqcsid missing[CSIDREG_MAX_SETS];
	size_t missing_count = 0;

	for (size_t i = 0; i < count; i++)
		if (!drop_superseded(message, NULL, &fqcsids[i], 1))
			missing[missing_count++] = fqcsids[i];

	const int size = csidreg_message_append(CSIDREG_PMIP, buffer->bytes, buffer->size,
						buffer->room, missing, missing_count);

	if (size < 0)
		return size;
	buffer->size = (size_t)size;
	return 0;
}

int amend_fqcsids(struct buffer *buffer, const struct csidreg_message *message,
		  const struct csidreg_fqcsid *fqcsids, size_t count)
{
	uint8_t bytes[CSIDREG_MAX_SETS * CSIDREG_MAX_FQCSID_SIZE];
	struct writer ies = { bytes, sizeof bytes, 0 };
	int result = 0;

	if (message->protocol == CSIDREG_PMIP)
		return amend_pmip(buffer, message, fqcsids, count);
	for (size_t i = 0; i < count && result == 0; i++) {
		struct csidreg_fqcsid fqcsid = fqcsids[i];
		const int instance = message->protocol == CSIDREG_GTPV2
					     ? gtpv2_instance(message->type, fqcsid.node_type)
					     : 0;

		fqcsid.instance = (uint8_t)instance;
		if (instance >= 0)
			result = fqcsid_write(&ies, message->protocol, &fqcsid);
	}

	const size_t dropped =
		message->fqcsid_ies ? drop_superseded(message, NULL, fqcsids, count) : 0;

	if (result < 0 || (result = check_room(buffer, message, dropped, ies.size)) < 0)
		return result;
	if (dropped)
		drop_superseded(message, buffer->bytes, fqcsids, count);
	splice(buffer, message, dropped, &ies);
	return 0;
}

int amend_features(struct buffer *buffer, const struct csidreg_message *message, uint8_t features)
{
	const struct csidreg_bytes present =
		csidreg_message_find(message, GTPV2_IE_NODE_FEATURES, 0);
	uint8_t bytes[FEATURES_IE_SIZE];
	struct writer ie = { bytes, sizeof bytes, 0 };

	if (present.data) {
		if (present.size)
			buffer->bytes[present.data - buffer->bytes] |= features;
		return 0;
	}
	ie_put_integer(&ie, CSIDREG_GTPV2, GTPV2_IE_NODE_FEATURES, features, 1);

	const int result = check_room(buffer, message, 0, ie.size);

	if (result == 0)
		splice(buffer, message, 0, &ie);
	return result;
}
