/*
 * Allocated CSIDs and known neighbours are cheap to read, and are read at each tick. The sets in
 * use take a scan of all connections, which is followed by a rest of many times its cost.
 */
#include "hosts/census.h"

#include "cluster/manifest.h"
#include "link.h"
#include "log/outbox.h"

#include <stdlib.h>
#include <sys/param.h>

#define ROUTINE_REST 200
#define URGENT_REST 10

/* Of a neighbour's connections, so many are looked at for an FQ-CSID of its own. */
#define SAMPLE 64

struct role_census {
	enum csidreg_node_type role;
	struct csidreg *reg;
	struct csidreg_key *csids;
	struct csidreg_neighbour *neighbours;
	int csid_count, neighbour_count;
	json_t *earlier; /* its neighbours in the last manifest */
	json_t *json;
};

static uint64_t digest_of(uint64_t digest, const void *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++)
		digest = (digest ^ ((const uint8_t *)bytes)[i]) * UINT64_C(0x100000001b3);
	return digest;
}

/* Each call says how many there are. What is added in between waits for the next tick. */
static int read_cheap_facts(struct role_census *census, uint64_t *digest)
{
	const int csids = csidreg_csid_list_all(census->reg, NULL, 0);
	const int neighbours = csids < 0 ? csids : csidreg_list_neighbours(census->reg, NULL, 0);

	if (neighbours < 0)
		return neighbours;
	census->csids = calloc((size_t)csids + 1, sizeof *census->csids);
	census->neighbours = calloc((size_t)neighbours + 1, sizeof *census->neighbours);
	if (!census->csids || !census->neighbours)
		return -ENOMEM;
	census->csid_count =
		csids ? csidreg_csid_list_all(census->reg, census->csids, (size_t)csids) : 0;
	census->csid_count = MIN(csids, census->csid_count);
	census->neighbour_count =
		csidreg_list_neighbours(census->reg, census->neighbours, (size_t)neighbours);
	census->neighbour_count = MIN(neighbours, census->neighbour_count);
	if (census->csid_count < 0 || census->neighbour_count < 0)
		return MIN(census->csid_count, census->neighbour_count);
	*digest = digest_of(*digest, census->csids, (size_t)csids * sizeof *census->csids);
	*digest = digest_of(*digest, census->neighbours,
			    (size_t)neighbours * sizeof *census->neighbours);
	return 0;
}

/* The member of that name, which `make` makes if there is none. */
static json_t *member(json_t *object, const char *name, json_t *(*make)(void))
{
	if (!json_object_get(object, name))
		json_object_set_new(object, name, make());
	return json_object_get(object, name);
}

static void add_csid(const struct role_census *census, const struct csidreg_key *key,
		     bool allocated)
{
	char node_id[CSIDREG_KEY_TEXT_SIZE];

	csidreg_node_id_format(key, node_id, sizeof node_id);
	json_array_append_new(
		member(member(census->json, "csids", json_object), node_id, json_array),
		json_integer(key->csid));
	if (allocated)
		json_object_set_new(member(census->json, "allocates", json_object), node_id,
				    json_true());
}

static bool shows_support(const struct csidreg_connection *connection, uint8_t type)
{
	for (size_t i = 0; i < connection->set_count; i++) {
		const struct csidreg_key *key = &connection->sets[i];

		if (key->kind == CSIDREG_KEY_FQCSID &&
		    (key->node_type == type ||
		     (key->node_type == CSIDREG_ANY && type != CSIDREG_UPF)))
			return true;
	}
	return false;
}

/* Returns 1 if one of the neighbour's first connections has its FQ-CSID. */
static int supports_the_feature(struct csidreg *reg, const struct csidreg_key *neighbour)
{
	const struct csidreg_filter filter = { .size = sizeof filter,
					       .sets = neighbour,
					       .set_count = 1 };
	struct csidreg_listing *listing = NULL;
	struct csidreg_connection connection;
	int result = csidreg_list_open(reg, &filter, &listing);

	for (int i = 0; result == 0 && i < SAMPLE; i++) {
		if ((result = csidreg_list_next(listing, &connection, 1)) <= 0)
			break;
		result = shows_support(&connection, neighbour->node_type);
	}
	csidreg_list_close(listing);
	return result;
}

static int add_set(const struct csidreg_set *set, void *context)
{
	const struct role_census *census = context;
	const struct csidreg_key *key = &set->key;
	char text[CSIDREG_KEY_TEXT_SIZE];

	if (key->kind == CSIDREG_KEY_FQCSID) {
		if (key->node_type == census->role &&
		    !bsearch(key, census->csids, (size_t)census->csid_count, sizeof *key,
			     compare_keys))
			add_csid(census, key, false);
		return 0;
	}
	csidreg_key_format(key, text, sizeof text);

	const int tell =
		json_is_true(json_object_get(json_object_get(census->earlier, text), "tell"))
			? 1
			: supports_the_feature(census->reg, key);

	if (tell > 0)
		json_object_set_new(
			member(member(census->json, "neighbours", json_object), text, json_object),
			"tell", json_true());
	return MIN(tell, 0);
}

static int count_role(struct role_census *role, struct census *census)
{
	const char *name = csidreg_node_type_name(role->role);
	struct csidreg_status status = { 0 };
	char text[CSIDREG_KEY_TEXT_SIZE];

	role->json = member(json_object_get(census->manifest, "roles"), name, json_object);
	qsort(role->csids, (size_t)role->csid_count, sizeof *role->csids, compare_keys);
	for (int i = 0; i < role->csid_count; i++)
		add_csid(role, &role->csids[i], true);
	for (int i = 0; i < role->neighbour_count; i++) {
		const struct csidreg_neighbour *neighbour = &role->neighbours[i];

		csidreg_key_format(&neighbour->key, text, sizeof text);
		json_object_set_new(member(role->json, "neighbours", json_object), text,
				    neighbour_json(neighbour));
		if (neighbour->has_recovery)
			json_object_set_new(member(census->recoveries, name, json_object), text,
					    json_integer(neighbour->recovery));
	}
	if (!(census->roles & CSIDREG_TYPE_BIT(role->role)))
		return 0;

	const int result = csidreg_list_sets(role->reg, NULL, 0, add_set, role)
				   ?: csidreg_status(role->reg, &status);

	census->connections += status.connections;
	census->pending += status.pending;
	if (status.owners_attached)
		census->attended_roles |= CSIDREG_TYPE_BIT(role->role);
	return result;
}

static int count_roles(struct sync *sync, struct role_census roles[CSIDREG_NODE_TYPES],
		       struct census fresh)
{
	const int64_t begun_ns = clock_ns(CLOCK_THREAD_CPUTIME_ID);
	int result = 0;

	fresh.manifest = json_pack("{si s{}}", "format", CLUSTER_FORMAT, "roles");
	FOR_EACH_ROLE (role) {
		roles[role].earlier = manifest_part(sync->census.manifest, role, "neighbours");
		if (result == 0 &&
		    (fresh.roles & CSIDREG_TYPE_BIT(role) || roles[role].neighbour_count))
			result = count_role(&roles[role], &fresh);
	}
	if (result < 0) {
		json_decref(fresh.manifest);
		return result;
	}
	fresh.published =
		json_equal(fresh.manifest, sync->census.manifest) && sync->census.published;
	/* etcd would refuse it, and the last one is better than none. */
	if (!fresh.published &&
	    json_dumpb(fresh.manifest, NULL, 0, JSON_COMPACT) > MANIFEST_MAX_BYTES) {
		log_error("this host has more CSIDs and neighbours than its manifest can hold: the "
			  "newer ones would not be announced if it were lost");
		json_object_set_new(fresh.manifest, "roles",
				    json_incref(json_object_get(sync->census.manifest, "roles"))
					    ?: json_object());
	}
	fresh.cost_ms = (clock_ns(CLOCK_THREAD_CPUTIME_ID) - begun_ns) / NS_PER_MS;
	fresh.taken_ms = steady_ms();
	json_decref(sync->census.manifest);
	sync->census = fresh;
	return 0;
}

bool census_take(struct sync *sync, bool at_once)
{
	const struct census *last = &sync->census;
	struct role_census roles[CSIDREG_NODE_TYPES] = { 0 };
	struct csidreg_info info = { 0 };
	int result = csidreg_info(sync->local.all, &info);
	struct census fresh = { .recoveries = last->recoveries, .roles = info.roles_seen };

	FOR_EACH_ROLE (role) {
		roles[role] =
			(struct role_census){ .role = role, .reg = sync->local.readers[role] };
		if (result == 0)
			result = read_cheap_facts(&roles[role], &fresh.digest);
	}

	const int64_t rest = fresh.digest == last->digest ? ROUTINE_REST : URGENT_REST;

	if (result == 0 && (at_once || steady_ms() >= last->taken_ms + last->cost_ms * rest))
		result = count_roles(sync, roles, fresh);
	FOR_EACH_ROLE (role) {
		free(roles[role].csids);
		free(roles[role].neighbours);
	}
	return local_check(&sync->local, result, "count the registry");
}

json_t *census_first_manifest(struct sync *sync)
{
	json_t *manifest = json_deep_copy(sync->census.manifest), *facts;
	const char *key;

	FOR_EACH_ROLE (role) {
		json_t *neighbours = manifest_part(manifest, role, "neighbours");

		json_object_foreach (neighbours, key, facts)
			json_object_del(facts, "recovery");
	}
	sync->census.published = json_equal(manifest, sync->census.manifest);
	return manifest;
}

int census_publish(struct sync *sync)
{
	struct transaction transaction = { .etcd = sync->etcd };

	if (sync->census.published)
		return 0;

	/* Whoever learnt a new recovery value from here would take the restart's entry for old
	 * news. */
	int result = outbox_publish(sync);

	if (result < 0 || sync->reading.again_soon)
		return result;
	if_unchanged(&transaction, sync->me, PRESENCE);
	if_unchanged(&transaction, sync->me, MANIFEST);
	then_put(&transaction, document_name(MANIFEST, sync->me->name).text,
		 json_incref(sync->census.manifest), 0);

	result = link_commit(sync, &transaction);
	sync->census.published = result > 0;
	return result;
}

void census_find_conflicts(struct sync *sync)
{
	int64_t conflicts = 0;

	for (const struct host *host = sync->view.hosts; host; host = host->next) {
		const char *node_id = manifest_shared_node_id(
			sync->census.manifest, host->documents[MANIFEST].value, "csids");

		if (node_id && host != sync->me && !host_has(host, VERDICT) &&
		    ++conflicts > sync->metrics.of[METRIC_CONFLICTS])
			log_error("the host %s uses the node-ID %s too, so that a failure of one "
				  "could delete the other's connections: give each host its own",
				  host->name, node_id);
	}
	sync->metrics.of[METRIC_CONFLICTS] = conflicts;
}
