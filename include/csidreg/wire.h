/*
 * GTPv2-C, PFCP and PMIPv6: bytes in, values out, and back. Nothing here needs a registry,
 * allocates, or reads past a buffer. Decoders fail with:
 *
 *   -EMSGSIZE      an IE is shorter than its contents need, or runs past what holds it
 *   -EAFNOSUPPORT  a reserved node-ID type
 *   -EBADMSG       any other malformed input
 *
 * Encoders return the size that they wrote. They fail with -ENOBUFS if there is no room for it,
 * and with -E2BIG if a message outgrows its length field.
 *
 * "IE" also stands for a PMIPv6 option. PMIPv6 starts at the Mobility Header, whose checksum is
 * written as 0 and not tested: UDP has its own, and a raw IPv6 socket leaves it to the kernel.
 */
#ifndef CSIDREG_WIRE_H
#define CSIDREG_WIRE_H

#include <csidreg/neighbour.h>

CSIDREG_BEGIN_DECLS

#define CSIDREG_GTPV2_PORT 2123
#define CSIDREG_PFCP_PORT 8805
#define CSIDREG_PMIP_PORT 5436

#define CSIDREG_MAX_CSIDS 15 /* in one IE */
#define CSIDREG_MAX_FQCSID_SIZE 55 /* of one encoded IE, in any protocol */
#define CSIDREG_MAX_NODE_ID_SIZE 255 /* of the value of a PFCP Node ID */

enum csidreg_fqcsid_form {
	CSIDREG_FQCSID_SETS = 0, /* names `count` sets */
	CSIDREG_FQCSID_REMOVE = 1, /* PFCP: erases the session's FQ-CSID of `node_type` */
	CSIDREG_FQCSID_REMOVE_ALL = 2, /* PFCP: the IE of length 0 */
	/* Means nothing: a spare Node Type, a filler of zeros, or a PMIPv6 fragment. */
	CSIDREG_FQCSID_IGNORED = 3,
};

/* One FQ-CSID IE. */
struct csidreg_fqcsid {
	uint8_t form; /* enum csidreg_fqcsid_form */
	uint8_t node_type; /* enum csidreg_node_type; CSIDREG_ANY if nothing tells it */
	uint8_t id_type; /* enum csidreg_id_type */
	uint8_t count;
	uint8_t instance; /* GTPv2 */
	bool has_node_type; /* out: PFCP's Node Type octet was there */
	uint8_t reserved[12];
	uint8_t node_id[16];
	uint16_t csids[CSIDREG_MAX_CSIDS];
};

/* The set of the IE's CSID number `index`, and the IE that names just one set. */
CSIDREG_API struct csidreg_key csidreg_fqcsid_key(const struct csidreg_fqcsid *fqcsid,
						  size_t index);
CSIDREG_API struct csidreg_fqcsid csidreg_fqcsid_from_key(const struct csidreg_key *key);

/* Decodes the IE, type and length included, at the start of `bytes`. Returns its size. */
CSIDREG_API int csidreg_fqcsid_decode(enum csidreg_protocol protocol, const void *bytes,
				      size_t size, struct csidreg_fqcsid *fqcsid);

/* GTPv2 writes `instance` as it is. PFCP writes a Node Type, unless it is CSIDREG_ANY. */
CSIDREG_API int csidreg_fqcsid_encode(enum csidreg_protocol protocol,
				      const struct csidreg_fqcsid *fqcsid, void *buffer,
				      size_t room);

enum csidreg_message_type {
	CSIDREG_GTPV2_ECHO_REQUEST = 1,
	CSIDREG_GTPV2_ECHO_RESPONSE = 2,
	CSIDREG_GTPV2_VERSION_NOT_SUPPORTED = 3,
	CSIDREG_GTPV2_CREATE_SESSION_REQUEST = 32,
	CSIDREG_GTPV2_CREATE_SESSION_RESPONSE = 33,
	CSIDREG_GTPV2_MODIFY_BEARER_REQUEST = 34,
	CSIDREG_GTPV2_MODIFY_BEARER_RESPONSE = 35,
	CSIDREG_GTPV2_DELETE_SESSION_REQUEST = 36,
	CSIDREG_GTPV2_DELETE_SESSION_RESPONSE = 37,
	CSIDREG_GTPV2_CREATE_BEARER_REQUEST = 95,
	CSIDREG_GTPV2_CREATE_BEARER_RESPONSE = 96,
	CSIDREG_GTPV2_UPDATE_BEARER_REQUEST = 97,
	CSIDREG_GTPV2_UPDATE_BEARER_RESPONSE = 98,
	CSIDREG_GTPV2_DELETE_BEARER_REQUEST = 99,
	CSIDREG_GTPV2_DELETE_BEARER_RESPONSE = 100,
	CSIDREG_GTPV2_DELETE_SET_REQUEST = 101,
	CSIDREG_GTPV2_DELETE_SET_RESPONSE = 102,
	CSIDREG_GTPV2_PGW_RESTART_NOTIFICATION = 179,
	CSIDREG_GTPV2_PGW_RESTART_ACKNOWLEDGE = 180,
	CSIDREG_GTPV2_UPDATE_SET_REQUEST = 200,
	CSIDREG_GTPV2_UPDATE_SET_RESPONSE = 201,
	CSIDREG_GTPV2_MODIFY_ACCESS_BEARERS_REQUEST = 211,
	CSIDREG_GTPV2_MODIFY_ACCESS_BEARERS_RESPONSE = 212,

	CSIDREG_PFCP_HEARTBEAT_REQUEST = 1,
	CSIDREG_PFCP_HEARTBEAT_RESPONSE = 2,
	CSIDREG_PFCP_ASSOCIATION_SETUP_REQUEST = 5,
	CSIDREG_PFCP_ASSOCIATION_SETUP_RESPONSE = 6,
	CSIDREG_PFCP_ASSOCIATION_RELEASE_REQUEST = 9,
	CSIDREG_PFCP_ASSOCIATION_RELEASE_RESPONSE = 10,
	CSIDREG_PFCP_VERSION_NOT_SUPPORTED = 11,
	CSIDREG_PFCP_SET_DELETION_REQUEST = 14,
	CSIDREG_PFCP_SET_DELETION_RESPONSE = 15,
	CSIDREG_PFCP_ESTABLISHMENT_REQUEST = 50,
	CSIDREG_PFCP_ESTABLISHMENT_RESPONSE = 51,
	CSIDREG_PFCP_MODIFICATION_REQUEST = 52,
	CSIDREG_PFCP_MODIFICATION_RESPONSE = 53,
	CSIDREG_PFCP_DELETION_REQUEST = 54,
	CSIDREG_PFCP_DELETION_RESPONSE = 55,
	CSIDREG_PFCP_REPORT_REQUEST = 56,
	CSIDREG_PFCP_REPORT_RESPONSE = 57,

	CSIDREG_PMIP_BINDING_UPDATE = 5,
	CSIDREG_PMIP_BINDING_ACKNOWLEDGEMENT = 6,
	CSIDREG_PMIP_HEARTBEAT = 13, /* `response` tells the two directions apart */
	CSIDREG_PMIP_REVOCATION = 16, /* likewise: Indication or Acknowledgement */
};

/* Values of csidreg_message.cause. */
enum csidreg_message_cause {
	CSIDREG_GTPV2_ISR_DEACTIVATION = 5,
	CSIDREG_GTPV2_PGW_NOT_RESPONDING = 12,
	CSIDREG_GTPV2_ACCEPTED = 16,
	CSIDREG_GTPV2_CONTEXT_NOT_FOUND = 64,
	CSIDREG_GTPV2_INVALID_LENGTH = 67,
	CSIDREG_GTPV2_IE_INCORRECT = 69,
	CSIDREG_GTPV2_MANDATORY_IE_MISSING = 70,
	CSIDREG_GTPV2_REJECTED = 94,
	CSIDREG_GTPV2_CONDITIONAL_IE_MISSING = 103,
	CSIDREG_GTPV2_INVALID_PAIR_LENGTH = 105,
	CSIDREG_GTPV2_INVALID_PEER = 109,
	CSIDREG_GTPV2_BUSY_WITH_MOBILITY = 110,

	CSIDREG_PFCP_ACCEPTED = 1,
	CSIDREG_PFCP_REJECTED = 64,
	CSIDREG_PFCP_CONTEXT_NOT_FOUND = 65,
	CSIDREG_PFCP_MANDATORY_IE_MISSING = 66,
	CSIDREG_PFCP_CONDITIONAL_IE_MISSING = 67,
	CSIDREG_PFCP_INVALID_LENGTH = 68,
	CSIDREG_PFCP_IE_INCORRECT = 69,

	CSIDREG_PMIP_ACCEPTED = 0,
	CSIDREG_PMIP_REVOCATION_NOT_AUTHORISED = 130,
};

/* What a message is for, whatever its protocol. A response has the purpose of its request. */
enum csidreg_purpose {
	CSIDREG_PURPOSE_OTHER = 0, /* nothing to do with partial failure */
	CSIDREG_PURPOSE_PATH = 1, /* echo, heartbeat, association: may show a restart */
	CSIDREG_PURPOSE_ESTABLISH = 2, /* every PBU with a lifetime, also one that only refreshes */
	CSIDREG_PURPOSE_MODIFY = 3,
	CSIDREG_PURPOSE_REMOVE = 4,
	CSIDREG_PURPOSE_DELETE_SETS = 5, /* of PMIPv6 revocations, those with the G bit */
};

/* What is wrong with a message. Of several defects, it gets the one that comes first here. */
enum csidreg_defect {
	CSIDREG_DEFECT_NONE = 0,
	CSIDREG_DEFECT_HEADER = 1, /* cut short or foreign: no other field can be trusted */
	CSIDREG_DEFECT_VERSION = 2, /* a version that is answered with Version Not Supported */
	CSIDREG_DEFECT_LENGTH = 3, /* the header's length disagrees with the datagram */
	CSIDREG_DEFECT_PAIR_LENGTH = 4, /* the same, in a piggybacked message */
	CSIDREG_DEFECT_IE_OVERRUN = 5, /* an IE runs past the message */
	CSIDREG_DEFECT_IE_SHORT = 6,
	CSIDREG_DEFECT_IE_INCORRECT = 7,
};

/* Flags, and IEs whose presence is all that matters here. Those marked "out" are not encoded. */
enum csidreg_mark {
	CSIDREG_MARK_HANDOVER = 1 << 0, /* GTPv2's HI: from another access */
	CSIDREG_MARK_OPERATION = 1 << 1, /* GTPv2's OI: the SGW is to go on to the PGW */
	CSIDREG_MARK_ISR = 1 << 2, /* GTPv2's ISRAI */
	CSIDREG_MARK_ORIGINATING_NODE = 1 << 3, /* out, GTPv2: it speaks for one of two ISR nodes */
	/* Out: a Delete Bearer message has a linked bearer, or a Session Report Request PSDBU. */
	CSIDREG_MARK_LAST = 1 << 4,
	CSIDREG_MARK_RETAINED = 1 << 5, /* PFCP: PSREI */
	CSIDREG_MARK_REFRESH = 1 << 6, /* out, PMIPv6: the Handoff Indicator says "not changed" */
};

struct csidreg_bytes {
	const uint8_t *data; /* NULL if absent */
	size_t size;
};

/* An F-TEID or F-SEID. It is absent if it has neither address. */
struct csidreg_endpoint {
	uint64_t id; /* TEID or SEID */
	uint8_t ipv4[4];
	uint8_t ipv6[16];
	bool has_ipv4;
	bool has_ipv6;
	uint8_t interface_type; /* of an F-TEID */
	uint8_t node_type; /* out: whose interface that is (an S4-SGSN counts as MME), or ANY */
	uint8_t reserved[8];
};

/*
 * The parts of a message that bear on partial failure. csidreg_message_next() fills one in, with
 * pointers into the datagram. To encode a message, or to hand over what your own parser found,
 * zero one and set the fields that apply. Fields marked "out" are then not read.
 */
struct csidreg_message {
	uint8_t protocol; /* enum csidreg_protocol */
	uint8_t type; /* enum csidreg_message_type, or any other number */
	bool response; /* out, except where PMIPv6 has one type for both directions */
	bool followed; /* another message follows in the datagram: GTPv2's P, PFCP's FO */
	uint32_t sequence;
	uint64_t header_id; /* the TEID or SEID in the header */

	uint8_t cause; /* 0 if absent; in PMIPv6, the status */
	uint8_t offending_instance;
	uint16_t offending_ie; /* that the cause names; 0 if none */

	uint8_t defect; /* enum csidreg_defect */
	uint8_t defective_instance;
	uint16_t defective_ie; /* 0 if the defect is not that of an IE */

	uint32_t recovery; /* restart counter or Recovery Time Stamp */
	bool has_recovery;
	bool pause_on; /* GTPv2: the PDN Pause flags of the Indication IE */
	bool pause_off;

	uint8_t trigger; /* PMIPv6 revocation: why, and its G, P and V bits */
	bool global;
	bool proxy;
	bool ipv4_only;
	uint8_t reserved1;
	uint16_t lifetime; /* PBU and PBA, in units of 4 seconds; 0 deregisters */
	uint16_t fqcsid_ies; /* out: all FQ-CSID IEs outside groups, also those that do not count */

	/*
	 * Sender F-TEID for Control Plane, or F-SEID. In a PFCP Heartbeat Request, the Source IP
	 * Address. In a PGW Restart Notification these two are the SGW's and the PGW's address.
	 */
	struct csidreg_endpoint sender;
	struct csidreg_endpoint pgw; /* the PGW's control F-TEID, in Create Session messages */
	struct csidreg_bytes node_id; /* PFCP: see csidreg_pfcp_node_id() */
	struct csidreg_bytes mobile_id; /* PMIPv6: the Mobile Node Identifier, a NAI */

	struct csidreg_bytes whole; /* out: the message as it arrived */
	struct csidreg_bytes extra; /* for encoding: further IEs, encoded already */

	/* FQ-CSIDs as values. The decoder leaves them in `whole`: see csidreg_message_fqcsid(). */
	const struct csidreg_fqcsid *fqcsids;
	size_t fqcsid_count;

	__extension__ union {
		uint64_t reserved2[8]; /* as release 1.0 names this room */
		__extension__ struct {
			uint16_t marks; /* enum csidreg_mark */
			uint8_t features; /* GTPv2 Echo: enum csidreg_feature */
			uint8_t reserved3[5];
			uint64_t opaque[2]; /* out: spares a second walk over the IEs */
			uint64_t reserved4[5];
		};
	};
};

/* A UDP payload, and how far it has been read. Set the first three fields and zero the rest. */
struct csidreg_datagram {
	enum csidreg_protocol protocol;
	const void *bytes;
	size_t size;
	uint64_t opaque[3];
};

/*
 * Decodes the datagram's next message, be it piggybacked or bundled: 1, or 0 after the last one.
 * A malformed message gives an error, but is filled in as far as it could be read and has a
 * `defect`, so that csidreg_receive() can answer it. Calling again goes on where that is possible.
 */
CSIDREG_API int csidreg_message_next(struct csidreg_datagram *datagram,
				     struct csidreg_message *message);

/*
 * Gives a message's next FQ-CSID, with the node type that message and instance imply: 1, or 0
 * after the last one. `*cursor` starts at 0. It passes over those that do not count: inside a
 * grouped IE, not defined for this message, of form CSIDREG_FQCSID_IGNORED, defective, or (outside
 * a set deletion) of a node type that came before.
 */
CSIDREG_API int csidreg_message_fqcsid(const struct csidreg_message *message, uint64_t *cursor,
				       struct csidreg_fqcsid *fqcsid);

/* The value of a decoded message's first IE of any type, outside groups. Instances are GTPv2's. */
CSIDREG_API struct csidreg_bytes csidreg_message_find(const struct csidreg_message *message,
						      uint16_t type, uint8_t instance);

CSIDREG_API enum csidreg_purpose csidreg_message_purpose(const struct csidreg_message *message);

/* Whether a response has a cause that rejects the request. */
CSIDREG_API bool csidreg_message_rejects(const struct csidreg_message *message);

/*
 * Builds a message of any type from the fields that are set: a set deletion, its answer, or the
 * skeleton of any other. The header has a TEID or SEID if the type calls for one, and GTPv2
 * instances follow from node types (-EINVAL if the message has none for an FQ-CSID).
 */
CSIDREG_API int csidreg_message_encode(const struct csidreg_message *message, void *buffer,
				       size_t room);

/*
 * Adds FQ-CSIDs to the finished message of `size` bytes in `buffer`, whoever built it, and corrects
 * its length. Returns the new size. A failure leaves the message as it was.
 */
CSIDREG_API int csidreg_message_append(enum csidreg_protocol protocol, void *buffer, size_t size,
				       size_t room, const struct csidreg_fqcsid *fqcsids,
				       size_t count);

/* Encodes an IPv4 address, an IPv6 address or a domain name as the value of a PFCP Node ID. */
CSIDREG_API int csidreg_pfcp_node_id(const char *text, void *buffer, size_t room);

CSIDREG_END_DECLS

#endif
