/* What the registry remembers of adjacent nodes: how to reach them, and when they restarted. */
#ifndef CSIDREG_NEIGHBOUR_H
#define CSIDREG_NEIGHBOUR_H

#include <csidreg/handle.h>

CSIDREG_BEGIN_DECLS

enum csidreg_protocol {
	CSIDREG_NO_PROTOCOL = 0,
	CSIDREG_GTPV2 = 1,
	CSIDREG_PFCP = 2,
	CSIDREG_PMIP = 3,
};

/* The first octet of GTPv2's Node Features. */
enum csidreg_feature {
	CSIDREG_FEATURE_PRN = 1 << 0, /* PGW Restart Notification */
};

struct csidreg_neighbour {
	struct csidreg_key key; /* of kind CSIDREG_KEY_NEIGHBOUR */
	uint16_t port; /* where its requests go; 0 for the protocol's own port */
	uint8_t protocol; /* enum csidreg_protocol */
	bool has_recovery;
	uint32_t recovery; /* its restart counter or Recovery Time Stamp */
	__extension__ union {
		uint8_t reserved[16]; /* as release 1.0 names this room */
		__extension__ struct {
			uint8_t features; /* enum csidreg_feature, as of its last echo */
			bool has_set; /* connections have joined its set, and may still be in it */
			uint8_t heard; /* changes with each echo or heartbeat; 0 before the first */
			uint8_t reserved2[13];
		};
	};
};

/*
 * Remembers a neighbour's protocol and port, for notices. It writes only if they have changed,
 * so it may be called for every message. -EUSERS: the neighbour table is full.
 */
CSIDREG_API int csidreg_neighbour_set(struct csidreg *reg, const struct csidreg_key *key,
				      enum csidreg_protocol protocol, uint16_t port);

/* -ENOENT: nothing is known of it. */
CSIDREG_API int csidreg_neighbour_get(struct csidreg *reg, const struct csidreg_key *key,
				      struct csidreg_neighbour *neighbour);

/* Copies up to `room` of the role's known neighbours, and returns how many there are in all. */
CSIDREG_API int csidreg_list_neighbours(struct csidreg *reg, struct csidreg_neighbour *neighbours,
					size_t room);

enum csidreg_recovery {
	CSIDREG_RECOVERY_SAME = 0, /* or the first value seen */
	CSIDREG_RECOVERY_RESTARTED = 1, /* its neighbour set has been deleted */
	CSIDREG_RECOVERY_OLDER = 2, /* the value is thrown away; serve the message all the same */
};

/*
 * Compares a neighbour's restart counter (8 bits for GTPv2) or time stamp (32 bits otherwise)
 * with the stored one, allowing for wrap-around, and returns an enum csidreg_recovery. However
 * many processes report one restart, connections registered after it are safe.
 *
 * A lower value that keeps coming for a minute, while the stored one does not, takes its place and
 * deletes nothing. Deleting the neighbour's set for any cause but a restart forgets the value.
 */
CSIDREG_API int csidreg_neighbour_recovery(struct csidreg *reg, const struct csidreg_key *key,
					   enum csidreg_protocol protocol, uint32_t value);

/* Stores a value and deletes nothing, for a restart that has been dealt with in another way. */
CSIDREG_API int csidreg_neighbour_store_recovery(struct csidreg *reg, const struct csidreg_key *key,
						 enum csidreg_protocol protocol, uint32_t value);

CSIDREG_END_DECLS

#endif
