/* What a message does to one connection's FQ-CSIDs. These are pure: commit.c does the storing. */
#ifndef CSIDREG_RULES_H
#define CSIDREG_RULES_H

#include "procedures/connection/motion.h"

/* rules.c */

struct role_rules {
	uint32_t support; /* the feature is on while it has an FQ-CSID of one of these types */
	uint32_t dependent; /* FQ-CSIDs that it stores only then */
};

extern const struct role_rules role_rules[CSIDREG_NODE_TYPES];

static inline bool is_smf(uint8_t role, const struct key_list *sets)
{
	return role == CSIDREG_PGW && !(sets->neighbours & ACCESS);
}

/* Whether a neighbour has shown support. */
static inline bool feature_is_on(uint8_t role, const struct key_list *sets)
{
	return sets->fqcsids & (role_rules[role].support | (is_smf(role, sets) ? UPF : 0));
}

/* An SGW offers its FQ-CSID to the PGW whether or not the MME has the feature. */
static inline bool awaits_pgw(uint8_t role, const struct key_list *sets)
{
	return role == CSIDREG_SGW && !(sets->neighbours & PGW);
}

/* Whether the reply has our FQ-CSID, if the feature is on. Only then may that change. */
bool reply_tells_own(const struct delivery *delivery, const struct change *change);

bool candidate_has_feature(const struct delivery *delivery, const struct change *change);

/* After the serving neighbour has changed: our own FQ-CSID is stored just while the feature is on.
 */
void settle_own(const struct delivery *delivery, struct change *change);

void apply_message(const struct delivery *delivery, struct change *change);
void apply_origination(const struct delivery *delivery, struct change *change);

/* sending.c */

void apply_sending(const struct delivery *delivery, struct change *change);

/* report.c: each fills in the outcome's FQ-CSIDs, from what was stored in the end. */

void report_message(const struct delivery *delivery, struct change *change);
void report_origination(const struct delivery *delivery, struct change *change);
void report_sending(const struct delivery *delivery, struct change *change);

#endif
