#include "deletion/failure.h"

#include "connections/search/scan.h"
#include "deletion/deletion.h"
#include "deletion/teardown/release.h"

#include <csidreg/owner.h>
#include <csidreg/text.h>
#include <stdlib.h>

/* An event with more has only the holds, and is lost when their node-ID is forgotten. */
#define KEYS_SPELT_OUT 64

static struct deletion own_failure(uint8_t role, enum csidreg_cause cause, const char *reason)
{
	return (struct deletion){
		.request = { .cause = cause, .reason = reason, .tell = CSIDREG_ALL_TYPES },
		.role = role,
	};
}

static int list_held_keys(const struct csidreg *reg, struct deletion *deletion,
			  struct csidreg_key **keys)
{
	const int result = csids_held_by(reg, deletion->owner.slot, &deletion->csids);
	const size_t count = deletion->csids.count;

	if (result < 0)
		return result;
	*keys = calloc(count + 1, sizeof **keys);
	if (!*keys)
		return fail_no_memory();
	for (size_t i = 0; i < count; i++)
		(*keys)[i] = csid_key(reg, deletion->csids.holds[i], deletion->role);
	deletion->request.keys = *keys;
	deletion->request.count = count <= KEYS_SPELT_OUT ? count : 0;
	return 0;
}

int failure_declare(struct csidreg *reg, uint8_t role, const char *name, struct entry_ref owner,
		    const char *reason)
{
	struct deletion deletion = own_failure(role, CSIDREG_CAUSE_OWNER_FAILURE, reason);
	struct csidreg_key *keys = NULL;

	deletion.owner = owner;
	deletion.owner_name = name;

	const int result = list_held_keys(reg, &deletion, &keys) ?: sets_select(reg, role, keys, deletion.csids.count, &deletion.sets) ?: deletion_run(reg, &deletion);

	deletion_free(&deletion);
	free(keys);
	return result;
}

static int count_connection(struct csidreg *reg, place_t place, void *count)
{
	struct record_head head;
	const int state = record_at(reg, place, READ_ADVISORY, &head, NULL);

	*(int *)count += state > 0;
	return state < 0 ? state : 0;
}

static int count_connections(struct csidreg *reg, uint32_t owner)
{
	struct scan scan;
	int count = 0;

	scan_init(&scan, reg);
	scan.owner_tag = owner_tag(owner);
	return scan_each(reg, &scan, count_connection, &count) ?: count;
}

int csidreg_fail_owner(struct csidreg *reg, const char *owner, const char *reason)
{
	struct entry_ref ref = { 0 };
	int count = 0;
	int result = handle_check(reg, CAN_WRITE | HAS_ROLE);

	while (result == 0) {
		const char *name = owner ?: reg->owner_name;

		result = owner_find(reg, reg->role, name, &ref);
		if (result <= 0)
			return result ?: fail_owner_unknown(name);
		if (owner_is_attached(reg, ref.state) ||
		    owner_is_in_former_file(reg, ref.slot, reg->role, name))
			return fail_owner_in_use(name);
		/* First, because the daemon joins in releasing them. */
		count = count_connections(reg, ref.slot);
		result = count < 0 ? count : failure_declare(reg, reg->role, name, ref, reason);
	}
	/* Death from here on leaves the releases to the daemon. */
	if (result > 0)
		result = release_failed_owner(reg, ref);
	return result < 0 ? result : handle_acknowledge(reg, count);
}

static int check_own(const struct csidreg *reg, const struct csidreg_key *key)
{
	if (key->kind == CSIDREG_KEY_FQCSID && key->node_type == reg->role)
		return 0;
	return failf(EINVAL,
		     "only single FQ-CSIDs of the node's own type, %s, can be declared failed",
		     csidreg_node_type_name(reg->role));
}

int csidreg_fail_csids(struct csidreg *reg, const struct csidreg_key *keys, size_t count,
		       const char *reason)
{
	struct deletion deletion = own_failure(reg->role, CSIDREG_CAUSE_CSID_FAILURE, reason);
	int result = handle_check(reg, CAN_WRITE | HAS_ROLE)
			     ?: sets_select(reg, reg->role, keys, count, &deletion.sets);
	const int sets = (int)deletion.sets.count;

	deletion.request.keys = keys;
	deletion.request.count = count;
	for (size_t i = 0; i < count && result == 0; i++)
		result = check_own(reg, &keys[i])
				 ?: csid_find(reg, reg->role, &keys[i], &deletion.csids);
	if (result == 0)
		result = deletion_run(reg, &deletion);
	deletion_free(&deletion);
	return result < 0 ? result : handle_acknowledge(reg, sets);
}
