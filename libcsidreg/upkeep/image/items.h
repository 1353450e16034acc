/*
 * Format 1 of an image: a sequence of items, each a tag byte and its fields. Integers are
 * little-endian. The fields that are not integers are:
 *
 *   key    u8 kind, u8 node type, u8 node-ID type, u16 CSID, 16 bytes of node-ID; all 0 for none
 *   text   u8 length, then that many bytes
 *
 * Owners and sets are numbered from 1 in the order of their items, which come before their first
 * use. Two live sets or two owners with the same role and name are one.
 */
#ifndef CSIDREG_ITEMS_H
#define CSIDREG_ITEMS_H

enum item_tag {
	/* u8 data size, u64 CSID clock, u64 latest event number. First, and only once. */
	ITEM_START = 1,
	/* u8 role, text name, u64 fail_after_ms */
	ITEM_OWNER = 2,
	/* u8 role, key, u64 when it was deleted in seconds since 1970, or 0 if it is live */
	ITEM_SET = 3,
	/* u8 role, u64 id, u16 owner or 0, u8 count, a u32 for each set, the data */
	ITEM_CONNECTION = 4,
	/* u8 role, key, u8 protocol, u16 port, u8 protocol of the recovery value or 0, u32 that
	 * value */
	ITEM_NEIGHBOUR = 5,
	/*
	 * An own node-ID: key, u32 the CSID at which the search starts plus 1, or 0; then for each
	 * of the 65,536 CSIDs a u32: 0 if never used, CSID_HELD plus its owner, or the tick of the
	 * CSID clock at which it was retired.
	 */
	ITEM_NODE = 6,
	/*
	 * u64 number, u64 time in ns, u64 digest, u8 role, u8 cause, u8 protocol, u8 mask of the
	 * types to tell, u8 whether its notice is open, u32 sets, u32 sequence, u32 pid, key
	 * sender, texts process, by owner, failed owner and reason, u32 count and the keys, u32
	 * count and the neighbours to tell. In the order of their numbers.
	 */
	ITEM_EVENT = 7,
	/* Last. */
	ITEM_END = 8,
	/* u8 role, key, two u40 as in deletion/neighbours.h. Written in place of ITEM_NEIGHBOUR. */
	ITEM_NEIGHBOUR_VALUES = 9,
};

#define CSID_HELD 0x80000000U
#define KEY_BYTES 21

#endif
