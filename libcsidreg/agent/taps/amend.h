/* Changing the first message of a datagram that the core has built. */
#ifndef CSIDREG_AGENT_AMEND_H
#define CSIDREG_AGENT_AMEND_H

#include <csidreg/wire.h>

struct buffer {
	uint8_t *bytes;
	size_t size, room;
};

/*
 * `message` is the decoded one in the buffer. Each returns 0, or fails and leaves the buffer as it
 * was. An FQ-CSID replaces those of its node type.
 */
int amend_fqcsids(struct buffer *buffer, const struct csidreg_message *message,
		  const struct csidreg_fqcsid *fqcsids, size_t count);

/* Sets bits of Node Features in a GTPv2 Echo. */
int amend_features(struct buffer *buffer, const struct csidreg_message *message, uint8_t features);

#endif
