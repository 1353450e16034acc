/* What a message does to one connection's sets. These are pure: connection.c does the storing. */
#ifndef CSIDREG_RULES_H
#define CSIDREG_RULES_H

#include "procedures/delivery.h"

struct change {
	struct key_list before, after;
	bool relocated;
	bool afresh; /* the sender's support is judged by this message alone */
	uint32_t received; /* mask of the node types whose FQ-CSID the message gave or removed */
};

/* Whether a neighbour has shown support. */
bool feature_is_on(uint8_t role, const struct key_list *sets);

/* Whether the connection is served through another access than the sender's. */
bool is_from_other_access(const struct delivery *delivery, const struct key_list *sets);

/* Each fills in the change from its `before`. */
void apply_message(const struct delivery *delivery, struct change *change);
void apply_origination(const struct delivery *delivery, struct change *change);

/* Each fills in the outcome's FQ-CSIDs, from what was stored in the end. */
void report_message(const struct delivery *delivery, struct change *change);
void report_origination(const struct delivery *delivery, struct change *change);

#endif
