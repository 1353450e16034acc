/*
 * The directory of owners. The payload of an open owner's state is the stamp of the attachment
 * that holds it, or 0. Attaching makes a new version and failing closes the one that was seen
 * absent, so of the two CASes only one can win.
 */
#ifndef CSIDREG_OWNERS_H
#define CSIDREG_OWNERS_H

#include "connections/handle.h"

#define OWNER_STRIDE (2 * CACHE_LINE)

_Static_assert(sizeof(struct entry) + CSIDREG_OWNER_SIZE <= OWNER_STRIDE, "an owner has two lines");

enum owner_value {
	OWNER_FAIL_AFTER_MS,
	OWNER_WAS_HELD /* in this file, and by more than a stand-in */
};

/* The name padded with zeros, and the role where the longest name's NUL would be. */
union owner_key {
	char name[CSIDREG_OWNER_SIZE];
	uint64_t words[MAX_KEY_WORDS];
};

static inline uint8_t owner_key_role(const union owner_key *key)
{
	return (uint8_t)key->name[CSIDREG_OWNER_SIZE - 1];
}

static inline void owner_key_name(const union owner_key *key, char name[CSIDREG_OWNER_SIZE])
{
	memcpy(name, key->name, CSIDREG_OWNER_SIZE - 1);
	name[CSIDREG_OWNER_SIZE - 1] = '\0';
}

ALWAYS_INLINE struct entry *owner_entry(const struct csidreg *reg, uint32_t slot)
{
	return (struct entry *)(reg->owners.table.nodes + (size_t)slot * OWNER_STRIDE);
}

/* What a slot has in the owner column; 0 is for free slots, and owner 0 is nobody. */
ALWAYS_INLINE uint16_t owner_tag(uint32_t slot)
{
	return (uint16_t)(slot + 1);
}

/* Returns 1, or 0 if the role has no such owner. */
int owner_find(const struct csidreg *reg, uint8_t role, const char *name, struct entry_ref *ref);

/* Finds or makes an owner without holding it. */
int owner_obtain(struct csidreg *reg, uint8_t role, const char *name, struct entry_ref *ref);

int owner_attach(struct csidreg *reg, const struct csidreg_options *options);

/* Ends the hold that `ref` shows, unless the owner has changed since. */
void owner_detach(const struct csidreg *reg, struct entry_ref ref);

void owner_set_grace(const struct csidreg *reg, uint32_t slot, uint64_t fail_after_ms);

static inline bool owner_is_attached(const struct csidreg *reg, uint64_t state)
{
	return state_is_open(state) && word_payload(state) &&
	       attachment_is_alive(&reg->segment, word_payload(state));
}

/* Whether nobody has held it in this file, so that its process may still be on an earlier one. */
bool owner_is_awaited(const struct csidreg *reg, uint32_t slot);

/* Whether an owner that is absent here has a living process on a file that this one replaced. */
bool owner_is_in_former_file(const struct csidreg *reg, uint32_t slot, uint8_t role,
			     const char *name);

#define fail_owner_unknown(name) failf(ESRCH, "there is no owner '%s'", name)
#define fail_owner_in_use(name) \
	failf(EADDRINUSE, "the owner name '%s' is in use: a living process is attached to it", name)

#endif
