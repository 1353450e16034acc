/* A connection's one bearer: the ends of its GTP-U tunnels, as the messages so far give them. */
#ifndef CSIDNODE_BEARER_H
#define CSIDNODE_BEARER_H

#include "messages/draft.h"

#define GTPV2_IE_ADDRESS_ALLOCATION 79
#define GTPV2_IE_F_TEID 87
#define GTPV2_F_TEID_IPV4 0x80
#define GTPV2_F_TEID_IPV6 0x40

#define PFCP_IE_CREATED_PDR 8
#define PFCP_IE_F_TEID 21
#define PFCP_IE_PDR_ID 56
#define PFCP_F_TEID_IPV4 0x01
#define PFCP_F_TEID_IPV6 0x02

#define PMIP_ADDRESS_REPLY 37
#define PDN_TYPE_IPV4 1

/* F-TEID interface types of the user plane. */
enum tunnel_type {
	S1_ENODEB = 0,
	S1_SGW = 1,
	S5_SGW = 4,
	S5_PGW = 5,
	S2B_EPDG = 31,
	S2B_PGW = 33,
	S2A_TWAN = 34,
	S2A_PGW = 37,
};

/* Each is also the id of its PDR and its FAR. */
enum direction {
	UPLINK = 1,
	DOWNLINK = 2,
};

/* Where the node takes packets: as its user plane chose, else at its own address. */
struct csidreg_endpoint own_tunnel(const struct dialogue *dialogue, enum direction direction);

/* Where it sends them. Absent if no message has told. */
struct csidreg_endpoint next_tunnel(const struct dialogue *dialogue, enum direction direction);

/* The subscriber's IPv4 address: as the PGW gave it, or as this PGW does. */
uint32_t subscriber_address(const struct dialogue *dialogue);

/* The IEs in a GTPv2 message's first Bearer Context. The message may be NULL. */
struct csidreg_bytes bearer_context(const struct csidreg_message *message);

/* The IEs of a PFCP message about a session. */
struct csidreg_bytes session_ies(const struct csidreg_message *message);

#endif
