/* What csidnode and csidctl replay read in a message, beyond what bears on partial failure. */
#ifndef COMMON_SIGNALLING_H
#define COMMON_SIGNALLING_H

#include <csidreg/csidreg.h>

#define IMSI_SIZE 16

#define GTPV2_IE_IMSI 1
#define GTPV2_IE_APN 71
#define GTPV2_IE_BEARER_ID 73
#define GTPV2_IE_INDICATION 77
#define GTPV2_IE_BEARER_CONTEXT 93
#define HANDOVER_INDICATION 0x20
#define OPERATION_INDICATION 0x08 /* the SGW is to take the request on to the PGW */

#define PFCP_IE_REPORT_TYPE 39
#define PFCP_IE_USER_ID 141
#define SESSION_RELEASED 0x40 /* UISR: the user plane asks for the session's end */
#define USER_ID_HAS_IMSI 0x01

#define PMIP_SERVICE_SELECTION 20
#define PMIP_ACCESS_TECHNOLOGY 24

/* Where requests go. */
uint16_t standard_port(enum csidreg_protocol protocol);

uint8_t response_type(enum csidreg_protocol protocol, uint8_t request_type);

/* From the IMSI or User ID IE, or a Mobile Node Identifier's leading digits. Empty if none. */
void imsi_of_message(const struct csidreg_message *message, char imsi[IMSI_SIZE]);

/* Whether the IE is there, with the flag set in its first octet. */
bool has_flag(const struct csidreg_message *message, uint16_t ie_type, uint8_t flag);

/* Whether a request ends a whole connection, be it from below or from above. */
bool ends_connection(const struct csidreg_message *request);

/* Whether a GTPv2 or PFCP request goes against the way of those that establish a connection. */
bool goes_down(const struct csidreg_message *request);

/* The Access Technology Type that a node of the type puts in its PBUs. */
uint8_t access_technology(enum csidreg_node_type type);

/* What that option tells of a PBU's sender. Else CSIDREG_ANY. */
enum csidreg_node_type access_type(const struct csidreg_message *request);

static inline bool endpoint_is_given(const struct csidreg_endpoint *endpoint)
{
	return endpoint->has_ipv4 || endpoint->has_ipv6;
}

/* Whatever their node types. */
bool same_address(const struct csidreg_key *a, const struct csidreg_key *b);

/* The connection's neighbour or FQ-CSID of that type, or NULL. */
const struct csidreg_key *find_set(const struct csidreg_connection *connection,
				   enum csidreg_key_kind kind, enum csidreg_node_type type);

/* FNV-1a. Start with HASH_START, or go on from an earlier result. */
#define HASH_START UINT64_C(0xcbf29ce484222325)
uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t size);

#endif
