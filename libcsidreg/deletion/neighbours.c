#include "deletion/neighbours.h"

#define ROUTE_BITS UINT64_C(0xffffff) /* protocol and port */
#define FEATURES_SHIFT 24
#define MISSED (UINT64_C(1) << 31) /* a probe has gone unanswered since it was last heard */
#define FEATURE_BITS 0x7f
#define HEARD_SHIFT 32
#define MULTICAST 0xff

struct csidreg_key fact_of(enum fact fact, uint8_t node_type, uint64_t association)
{
	uint8_t name[16] = { MULTICAST };

	for (size_t i = 0; i < sizeof association; i++)
		name[8 + i] = (uint8_t)(association >> 8 * i);

	const struct csidreg_key key =
		key_make(CSIDREG_KEY_NEIGHBOUR, node_type, CSIDREG_ID_IPV6, name, 0);

	return fact_at(fact, &key);
}

uint64_t fact_association(const struct csidreg_key *key)
{
	uint64_t association = 0;

	if (key->id_type != CSIDREG_ID_IPV6 || key->node_id[0] != MULTICAST)
		return 0;
	for (size_t i = 0; i < sizeof association; i++)
		association |= (uint64_t)key->node_id[8 + i] << 8 * i;
	return association;
}

static int check_neighbour(const struct csidreg_key *key)
{
	return key->kind == CSIDREG_KEY_NEIGHBOUR ? key_check_storable(key)
						  : fail(EINVAL, "the key is not a neighbour's");
}

int neighbour_check_call(const struct csidreg *reg, const struct csidreg_key *key,
			 enum csidreg_protocol protocol)
{
	if (protocol < CSIDREG_GTPV2 || protocol > CSIDREG_PMIP)
		return failf(EINVAL, "%d is no protocol", (int)protocol);
	return handle_check(reg, CAN_WRITE | HAS_ROLE) ?: check_neighbour(key);
}

/* False if the entry has been recycled meanwhile. */
ALWAYS_INLINE bool read_values(const struct csidreg *reg, struct neighbour_entry *entry)
{
	entry->values[0] = entry_value(&reg->neighbours, entry->ref.slot, 0);
	entry->values[1] = entry_value(&reg->neighbours, entry->ref.slot, 1);
	return shared_unchanged(&directory_entry(&reg->neighbours, entry->ref.slot)->state,
				entry->ref.state);
}

int neighbour_find(const struct csidreg *reg, uint8_t role, const struct csidreg_key *key,
		   struct neighbour_entry *entry)
{
	const union packed_key packed = key_pack(key, role);
	int found;

	do
		found = directory_find(&reg->neighbours, packed.words, KEY_WORDS, &entry->ref);
	while (found > 0 && unlikely(!read_values(reg, entry)));
	if (found <= 0)
		*entry = (struct neighbour_entry){ 0 };
	return found;
}

int neighbour_step(const struct csidreg *reg, uint8_t role, struct csidreg_key *key,
		   struct neighbour_entry *entry)
{
	union packed_key packed;
	int result;

	while ((result = directory_step(&reg->neighbours, &entry->ref, packed.words)) > 0)
		if (key_role(&packed) == role && read_values(reg, entry)) {
			*key = key_unpack(packed);
			break;
		}
	return result;
}

int neighbour_obtain(struct csidreg *reg, uint8_t role, const struct csidreg_key *key,
		     struct entry_ref *ref)
{
	const struct entry_maker maker = handle_maker(reg);
	const union packed_key packed = key_pack(key, role);
	const int result = directory_obtain(&reg->neighbours, packed.words, &maker, ref);

	if (result != -ENOSPC)
		return result;
	shared_increment(&reg->segment.header->shortages);
	return fail(EUSERS, "the neighbour table is full: raise the neighbour capacity");
}

/* A value that will not change although its entry stays the same has lost its tag. */
int neighbour_swap(const struct csidreg *reg, struct entry_ref ref, uint32_t which, uint64_t old,
		   uint64_t new)
{
	const struct entry *entry = directory_entry(&reg->neighbours, ref.slot);

	if (entry_swap_value(&reg->neighbours, ref, which, old, new))
		return 1;
	if (!entry_value_is_tied(&reg->neighbours, ref, which) &&
	    shared_unchanged(&entry->state, ref.state))
		return segment_damaged(&reg->segment, "a neighbour's entry is corrupt");
	return 0;
}

int neighbour_put(struct csidreg *reg, const struct csidreg_key *key, uint32_t which, uint64_t mask,
		  uint64_t bits)
{
	struct neighbour_entry entry;
	int result = neighbour_find(reg, reg->role, key, &entry);

	if (likely(result > 0 && (entry.values[which] & mask) == bits) || result < 0)
		return result < 0 ? result : 0;
	while ((result = neighbour_obtain(reg, reg->role, key, &entry.ref)) == 0) {
		const uint64_t old = entry_value(&reg->neighbours, entry.ref.slot, which);

		/* Death before the swap leaves an entry that says nothing. */
		result = neighbour_swap(reg, entry.ref, which, old, (old & ~mask) | bits);
		if (result)
			break;
	}
	return result < 0 ? result : 0;
}

int neighbour_remember(struct csidreg *reg, const struct csidreg_key *key, uint8_t protocol,
		       uint16_t port)
{
	return neighbour_put(reg, key, NEIGHBOUR_REACH, ROUTE_BITS,
			     (uint64_t)protocol << 16 | port);
}

int csidreg_neighbour_set(struct csidreg *reg, const struct csidreg_key *key,
			  enum csidreg_protocol protocol, uint16_t port)
{
	return neighbour_check_call(reg, key, protocol) ?: neighbour_remember(reg, key, (uint8_t)protocol, port) ?: handle_acknowledge(reg, 0);
}

int neighbour_hear(struct csidreg *reg, const struct csidreg_key *key, uint8_t features)
{
	struct neighbour_entry entry;
	const int found = neighbour_find(reg, reg->role, key, &entry);
	const uint64_t heard = (entry.values[NEIGHBOUR_REACH] >> HEARD_SHIFT) % UINT8_MAX + 1;

	return found < 0 ? found
			 : neighbour_put(reg, key, NEIGHBOUR_REACH, ENTRY_VALUE_MAX & ~ROUTE_BITS,
					 heard << HEARD_SHIFT | (uint64_t)(features & FEATURE_BITS)
									<< FEATURES_SHIFT);
}

int neighbour_miss(struct csidreg *reg, const struct csidreg_key *key)
{
	return neighbour_put(reg, key, NEIGHBOUR_REACH, MISSED, MISSED);
}

/* Only after a miss does it count as heard, or each new connection would write a shared line. */
int neighbour_remember_sender(struct csidreg *reg, const struct csidreg_key *key, uint8_t protocol,
			      uint16_t port)
{
	struct neighbour_entry entry;
	int result = neighbour_find(reg, reg->role, key, &entry);
	const uint64_t reach = entry.values[NEIGHBOUR_REACH];

	if (likely((reach & (ROUTE_BITS | MISSED)) == ((uint64_t)protocol << 16 | port)))
		return 0;
	if (reach & MISSED)
		result = neighbour_hear(reg, key, (uint8_t)(reach >> FEATURES_SHIFT));
	return result < 0 ? result : neighbour_remember(reg, key, protocol, port);
}

int neighbours_forget_recovery(struct csidreg *reg, const struct csidreg_key *keys, size_t count)
{
	int result = 0;

	for (size_t i = 0; i < count && result >= 0; i++) {
		struct csidreg_key key = keys[i];
		struct neighbour_entry entry;

		for (key.node_type = CSIDREG_MME; key.kind == CSIDREG_KEY_NEIGHBOUR &&
						  key.node_type < CSIDREG_NODE_TYPES && result >= 0;
		     key.node_type++)
			if (csidreg_key_matches(&keys[i], &key) &&
			    (result = neighbour_find(reg, reg->role, &key, &entry)) > 0)
				result = neighbour_swap(reg, entry.ref, NEIGHBOUR_RECOVERY,
							entry.values[NEIGHBOUR_RECOVERY], 0);
	}
	return result < 0 ? result : 0;
}

int neighbour_has_set(const struct csidreg *reg, uint8_t role, const struct csidreg_key *key)
{
	const struct csidreg_key plain = key_with_label(key, 0);
	const union packed_key packed = key_pack(&plain, role);
	struct entry_ref ref;

	return directory_find(&reg->sets, packed.words, KEY_WORDS, &ref);
}

int neighbour_entry_is_needed(const struct csidreg *reg, const union packed_key *key)
{
	const uint64_t association = fact_association(&key->key);
	struct neighbour_entry entry = { 0 };
	struct csidreg_key other;
	int result;

	if (!association)
		return neighbour_has_set(reg, key_role(key), &key->key);
	while ((result = neighbour_step(reg, key_role(key), &other, &entry)) > 0)
		if (key_label(&other) == FACT_ENTITY && entry.values[0] == association &&
		    (result = neighbour_has_set(reg, key_role(key), &other)) != 0)
			break;
	return result;
}

static struct csidreg_neighbour describe(const struct csidreg *reg, uint8_t role,
					 const struct csidreg_key *key,
					 const struct neighbour_entry *entry)
{
	const uint64_t reach = entry->values[NEIGHBOUR_REACH];
	const uint64_t recovery = entry->values[NEIGHBOUR_RECOVERY];

	return (struct csidreg_neighbour){
		.key = key_pack(key, 0).key,
		.port = (uint16_t)reach,
		.protocol = (uint8_t)((reach & ROUTE_BITS) >> 16 ?: recovery >> 32) & CSIDREG_PMIP,
		.has_recovery = recovery != 0,
		.recovery = (uint32_t)recovery,
		.features = reach >> FEATURES_SHIFT & FEATURE_BITS,
		.has_set = neighbour_has_set(reg, role, key) > 0,
		.heard = (uint8_t)(reach >> HEARD_SHIFT),
	};
}

int neighbour_describe(const struct csidreg *reg, uint8_t role, const struct csidreg_key *key,
		       struct csidreg_neighbour *neighbour)
{
	struct neighbour_entry entry;
	const int found = neighbour_find(reg, role, key, &entry);

	*neighbour = describe(reg, role, key, &entry);
	return found;
}

int csidreg_neighbour_get(struct csidreg *reg, const struct csidreg_key *key,
			  struct csidreg_neighbour *neighbour)
{
	const int found = handle_check(reg, HAS_ROLE) ?: check_neighbour(key) ?: neighbour_describe(reg, reg->role, key, neighbour);

	return found > 0 ? 0 : found ?: fail(ENOENT, "nothing is known of this neighbour");
}

int csidreg_list_neighbours(struct csidreg *reg, struct csidreg_neighbour *neighbours, size_t room)
{
	struct neighbour_entry entry = { 0 };
	struct csidreg_key key;
	size_t count = 0;
	int result = handle_check(reg, HAS_ROLE);

	while (result >= 0 && (result = neighbour_step(reg, reg->role, &key, &entry)) > 0) {
		if (key_is_hidden(&key))
			continue;
		if (count < room)
			neighbours[count] = describe(reg, reg->role, &key, &entry);
		count++;
	}
	return result < 0 ? result : (int)count;
}
