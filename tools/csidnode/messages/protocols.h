/* Each protocol's part of messages.h. */
#ifndef CSIDNODE_PROTOCOLS_H
#define CSIDNODE_PROTOCOLS_H

#include "messages/bearer.h"

void gtpv2_request(struct draft *draft, const struct csidreg_key *to, enum intent intent,
		   const struct dialogue *dialogue);
void pfcp_request(struct draft *draft, enum intent intent, const struct dialogue *dialogue);
void pmip_request(struct draft *draft, enum intent intent, const struct dialogue *dialogue);

void gtpv2_acceptance(struct draft *draft, const struct dialogue *dialogue);
void pfcp_acceptance(struct draft *draft, const struct dialogue *dialogue);
void pmip_acceptance(struct draft *draft, const struct dialogue *dialogue);

#endif
