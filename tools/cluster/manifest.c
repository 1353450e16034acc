#include "cluster/manifest.h"

#include "service/problem.h"

#include <csidreg/text.h>
#include <stdlib.h>

json_t *manifest_part(const json_t *manifest, enum csidreg_node_type role, const char *part)
{
	const json_t *roles = json_object_get(manifest, "roles");

	return json_object_get(json_object_get(roles, csidreg_node_type_name(role)), part);
}

int compare_keys(const void *a, const void *b)
{
	return csidreg_key_compare(a, b);
}

static bool is_up_to(const json_t *number, uint32_t max)
{
	return json_is_integer(number) && (uint64_t)json_integer_value(number) <= max;
}

int manifest_csids(const json_t *manifest, enum csidreg_node_type role, struct csidreg_key **keys)
{
	json_t *nodes = manifest_part(manifest, role, "csids"), *csids, *csid;
	size_t room = 1, count = 0, i;
	struct csidreg_key node;
	const char *node_id;

	json_object_foreach (nodes, node_id, csids)
		room += json_array_size(csids);
	*keys = calloc(room, sizeof **keys);
	if (!*keys)
		return problem(ENOMEM, "out of memory");
	json_object_foreach (nodes, node_id, csids) {
		if (csidreg_node_id_parse(node_id, &node) < 0)
			continue;
		json_array_foreach (csids, i, csid)
			if (is_up_to(csid, UINT16_MAX))
				(*keys)[count++] =
					csidreg_key_fqcsid(role, node.id_type, node.node_id,
							   (uint16_t)json_integer_value(csid));
	}
	qsort(*keys, count, sizeof **keys, compare_keys);
	return (int)count;
}

int manifest_subtract(const json_t *manifest, enum csidreg_node_type role, struct csidreg_key *keys,
		      size_t count)
{
	struct csidreg_key *others;
	const int other_count = manifest_csids(manifest, role, &others);
	int kept = 0;

	if (other_count < 0)
		return other_count;
	for (size_t i = 0; i < count; i++)
		if (!bsearch(&keys[i], others, (size_t)other_count, sizeof *others, compare_keys))
			keys[kept++] = keys[i];
	free(others);
	return kept;
}

bool neighbour_from_json(const char *key, const json_t *facts, struct csidreg_neighbour *neighbour)
{
	const char *name = json_string_value(json_object_get(facts, "protocol"));
	const json_t *port = json_object_get(facts, "port");
	const json_t *recovery = json_object_get(facts, "recovery");
	enum csidreg_protocol protocol;

	*neighbour = (struct csidreg_neighbour){ 0 };
	if (!json_is_object(facts) || csidreg_key_parse(key, &neighbour->key) < 0 ||
	    neighbour->key.kind != CSIDREG_KEY_NEIGHBOUR)
		return false;
	if (name && csidreg_protocol_parse(name, &protocol) == 0) {
		neighbour->protocol = (uint8_t)protocol;
		neighbour->port =
			is_up_to(port, UINT16_MAX) ? (uint16_t)json_integer_value(port) : 0;
		neighbour->has_recovery = is_up_to(recovery, UINT32_MAX);
		neighbour->recovery = (uint32_t)json_integer_value(recovery);
	}
	return true;
}

json_t *neighbour_json(const struct csidreg_neighbour *neighbour)
{
	return json_pack("{ss* so* so*}", "protocol",
			 neighbour->protocol ? csidreg_protocol_name(neighbour->protocol) : NULL,
			 "port", neighbour->port ? json_integer(neighbour->port) : NULL, "recovery",
			 neighbour->has_recovery ? json_integer(neighbour->recovery) : NULL);
}

const char *manifest_shared_node_id(const json_t *one, const json_t *other, const char *part)
{
	const char *node_id;
	json_t *value;

	for (enum csidreg_node_type role = CSIDREG_MME; role < CSIDREG_NODE_TYPES; role++) {
		json_t *nodes = manifest_part(one, role, part);

		json_object_foreach (nodes, node_id, value)
			if (json_object_get(manifest_part(other, role, part), node_id))
				return node_id;
	}
	return NULL;
}
