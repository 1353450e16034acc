#include "connections/owners.h"

#include "segment/presence.h"

#include <bsd/string.h>
#include <csidreg/text.h>

static int make_key(union owner_key *key, uint8_t role, const char *name)
{
	*key = (union owner_key){ 0 };
	/* A name in a caller's struct may fill its field without a NUL. */
	if (strnlen(name, CSIDREG_OWNER_SIZE) == CSIDREG_OWNER_SIZE)
		return failf(EINVAL, "an owner's name has at most %d characters",
			     CSIDREG_OWNER_SIZE - 1);
	strlcpy(key->name, name, sizeof key->name);
	key->name[CSIDREG_OWNER_SIZE - 1] = (char)role;
	return csidreg_owner_check(name);
}

int owner_find(const struct csidreg *reg, uint8_t role, const char *name, struct entry_ref *ref)
{
	union owner_key key;

	return make_key(&key, role, name)
		       ?: directory_find(&reg->owners, key.words, MAX_KEY_WORDS, ref);
}

int owner_obtain(struct csidreg *reg, uint8_t role, const char *name, struct entry_ref *ref)
{
	const struct entry_maker maker = handle_maker(reg);
	union owner_key key;
	int result = make_key(&key, role, name);

	if (result < 0)
		return result;
	shared_set_bits(&reg->segment.header->roles_seen, CSIDREG_TYPE_BIT(role));
	result = directory_obtain(&reg->owners, key.words, &maker, ref);
	if (result != -ENOSPC)
		return result;
	shared_increment(&reg->segment.header->shortages);
	return fail(EUSERS, "the owner table is full: fail the owners that will not return, or "
			    "raise the owner capacity");
}

void owner_set_grace(const struct csidreg *reg, uint32_t slot, uint64_t fail_after_ms)
{
	shared_store(&directory_entry(&reg->owners, slot)->values[OWNER_FAIL_AFTER_MS],
		     fail_after_ms);
}

bool owner_is_awaited(const struct csidreg *reg, uint32_t slot)
{
	return !entry_value(&reg->owners, slot, OWNER_WAS_HELD);
}

bool owner_is_in_former_file(const struct csidreg *reg, uint32_t slot, uint8_t role,
			     const char *name)
{
	return owner_is_awaited(reg, slot) && presence_is_shown(&reg->segment, role, name);
}

int owner_attach(struct csidreg *reg, const struct csidreg_options *options)
{
	const bool stand_in = options->flags & CSIDREG_OPEN_STAND_IN;
	const uint32_t stamp = reg->attachment.stamp;
	const char *name = options->owner;
	struct entry_ref ref = { 0 };
	uint64_t held;

	do {
		const int result = stand_in ? owner_find(reg, reg->role, name, &ref)
					    : owner_obtain(reg, reg->role, name, &ref);

		if (result < 0 || (stand_in && result == 0))
			return result ?: fail_owner_unknown(name);
		/* Our own stamp can only be a dead namesake's, from before the incarnations
		 * wrapped. */
		if (word_payload(ref.state) != stamp && owner_is_attached(reg, ref.state))
			return fail_owner_in_use(name);
		held = word_next(ref.state, ENTRY_OPEN, stamp);
		/* Death leaves a dead stamp, which the next process to attach overwrites. */
	} while (!shared_cas(&directory_entry(&reg->owners, ref.slot)->state, ref.state, held));

	reg->owner = (struct entry_ref){ held, ref.slot };
	strlcpy(reg->owner_name, name, sizeof reg->owner_name);
	if (!stand_in) {
		owner_set_grace(reg, ref.slot, options->fail_after_ms);
		/* Death before this leaves the owner awaited, as it was. */
		shared_store(&directory_entry(&reg->owners, ref.slot)->values[OWNER_WAS_HELD], 1);
	}
	reg->presence = presence_show(&reg->segment, reg->role, name);
	return 0;
}

void owner_detach(const struct csidreg *reg, struct entry_ref ref)
{
	shared_cas(&directory_entry(&reg->owners, ref.slot)->state, ref.state,
		   word_with(ref.state, ENTRY_OPEN, 0));
}
