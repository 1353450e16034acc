#include "proof/trial/actor.h"

#include "connections/shard.h"
#include "proof/trial/chance.h"
#include "support/fixture.h"
#include "upkeep/janitor/janitor.h"

#include <bsd/string.h>

#define DATA_SIZE 32

uint64_t real_ids[IDS];
struct csidreg_key real_sets[SET_COUNT];

static const char *const owner_names[OWNER_COUNT] = { "", "worker", "standby" };

int actor_open(struct csidreg **reg, enum csidreg_node_type role, enum owner owner)
{
	const struct csidreg_options options = {
		.size = sizeof options,
		.path = registry_path(),
		.role = role,
		.owner = owner ? owner_names[owner] : NULL,
		.flags = CSIDREG_OPEN_LAZY,
		.fail_after_ms = owner == STANDBY ? GRACE_MS : 0,
	};

	return csidreg_open(reg, &options);
}

static const struct csidreg_key *key_of(uint8_t set)
{
	return &real_sets[__builtin_ctz(set)];
}

/* Everyone goes for the lowest free slot, so that slots are fought over and reused at once. */
static void aim_at_lowest_slot(struct csidreg *reg)
{
	const struct table table = shard_table(reg, 0);
	uint16_t slot = 1;

	while (slot + 1U < table.slots && *table_tag(&table, slot))
		slot++;
	reg->hints[0] = slot;
	reg->sets.hint = reg->owners.hint = reg->neighbours.hint = reg->nodes.hint = 0;
}

void call_prepare(struct call *call, struct actor *actor, struct history *history,
		  struct action action)
{
	struct operation *operation = history_begin(history, actor->number, actor->holds, action);
	struct csidreg_connection *connection = &call->connection;
	struct csidreg_update *update = &call->update;

	call->actor = actor;
	call->operation = operation;
	call->found_count = 0;
	*connection = (struct csidreg_connection){ .id = real_ids[action.id] };
	for (int set = 0; set < SET_COUNT; set++)
		if (action.sets >> set & 1)
			connection->sets[connection->set_count++] = real_sets[set];
	strlcpy(connection->owner, owner_names[action.owner], sizeof connection->owner);
	memset(connection->data, operation->value, DATA_SIZE);

	*update = (struct csidreg_update){
		.id = connection->id,
		.if_token = action.verb == SWAP ? actor->known[action.id].token ?: UINT64_MAX : 0,
		.set_count = connection->set_count,
		.has_data = action.verb != MOVE,
	};
	memcpy(update->owner, connection->owner, sizeof update->owner);
	memcpy(update->data, connection->data, DATA_SIZE);
	memcpy(update->sets, connection->sets, sizeof update->sets);
	operation->expects = actor->known[action.id].data[0];
	aim_at_lowest_slot(actor->reg);
}

static int look_up(struct call *call)
{
	const int result = csidreg_lookup(call->actor->reg, call->connection.id, call->found);

	call->found_count = result == 0;
	return result;
}

/* One connection at a time, which gives the others most room. */
static int list(struct call *call)
{
	const struct csidreg_filter filter = { .size = sizeof filter,
					       .sets = call->connection.sets,
					       .set_count = call->connection.set_count };
	struct csidreg_listing *listing;
	int result = csidreg_list_open(call->actor->reg, &filter, &listing);

	while (result >= 0 && call->found_count <= IDS &&
	       (result = csidreg_list_next(listing, &call->found[call->found_count], 1)) > 0)
		call->found_count++;
	csidreg_list_close(listing);
	return result;
}

static int scan(struct call *call)
{
	struct csidreg_cursor cursor = { 0 };
	int result = 0;

	while (call->found_count <= IDS &&
	       (result = csidreg_pending(call->actor->reg, &cursor, &call->found[call->found_count],
					 1)) > 0)
		call->found_count++;
	return result;
}

/* Several keys are repeated until the record takes more than one block of the journal. */
static int delete_sets(const struct call *call, enum csidreg_protocol protocol)
{
	const uint8_t count = call->connection.set_count;
	struct csidreg_key keys[12];
	const struct csidreg_key sender = neighbour(CSIDREG_MME, 200);
	const struct csidreg_delete_request request = {
		.size = sizeof request,
		.keys = keys,
		.count = count > 1 ? sizeof keys / sizeof keys[0] : count,
		.sender = &sender,
		.protocol = protocol,
		.sequence = 7,
		.tell = CSIDREG_TYPE_BIT(CSIDREG_SGW),
	};

	for (size_t i = 0; i < request.count; i++)
		keys[i] = call->connection.sets[i % count];
	return csidreg_delete(call->actor->reg, &request, NULL);
}

static int tell(struct csidreg *reg, struct operation *operation)
{
	struct csidreg_neighbour neighbours[2];
	struct csidreg_event notice;
	int result = csidreg_notice_take(reg, 0, &notice);

	if (result <= 0)
		return result;
	operation->number = (uint32_t)notice.number;
	result = csidreg_notice_neighbours(reg, notice.number, neighbours, 2);
	if (result < 0)
		return result;
	operation->told = result == 1 && csidreg_key_compare(&neighbours[0].key, key_of(N1)) == 0;
	operation->garbled = result > 0 && !operation->told;
	return csidreg_notice_acknowledge(reg, notice.number) ?: 1;
}

static int allocate(const struct call *call)
{
	struct csidreg_key key = *key_of(OWN);
	const int result = csidreg_csid_allocate(call->actor->reg, call->connection.owner, &key);

	call->operation->number = key.csid;
	return result;
}

static int open_second(struct actor *actor, enum owner owner)
{
	struct csidreg *second;
	const int result = actor_open(&second, CSIDREG_PGW, owner);

	if (result == 0) {
		actor->first = actor->reg;
		actor->reg = second;
		actor->holds = owner;
	}
	return result;
}

static int close_second(struct actor *actor)
{
	if (actor->first) {
		csidreg_close(actor->reg);
		actor->reg = actor->first;
		actor->first = NULL;
		actor->holds = NOBODY;
	}
	return 0;
}

static int settle(struct csidreg *reg, bool expire)
{
	struct janitor_report report;
	struct janitor *janitor;
	int result = janitor_open(&janitor, reg);

	if (result < 0)
		return result;
	result = janitor_settle(janitor, &report);
	if (result >= 0 && expire) {
		chance_pass_time(2 * GRACE_MS);
		result = janitor_settle(janitor, &report);
	}
	janitor_close(janitor);
	return result;
}

static int dispatch(struct call *call)
{
	const struct action action = call->operation->action;
	const char *owner = call->connection.owner;
	struct csidreg *reg = call->actor->reg;

	switch (action.verb) {
	case REGISTER:
		return csidreg_register(reg, &call->connection);
	case UPDATE:
	case MOVE:
	case SWAP:
		return csidreg_update(reg, &call->update);
	case UNREGISTER:
		return csidreg_unregister(reg, call->connection.id);
	case LOOKUP:
		return look_up(call);
	case BATCH:
		call->found_count = IDS;
		return csidreg_lookup_batch(reg, real_ids, IDS, call->found);
	case LIST:
		return list(call);
	case DELETE:
		return delete_sets(call, CSIDREG_NO_PROTOCOL);
	case MESSAGE:
		return delete_sets(call, CSIDREG_GTPV2);
	case RESTART:
		return csidreg_neighbour_recovery(reg, key_of(N1), CSIDREG_GTPV2, 2);
	case SCAN:
		return scan(call);
	case RELEASE:
		return csidreg_release(reg, &call->actor->known[action.id], 1);
	case TELL:
		return tell(reg, call->operation);
	case ALLOCATE:
		return allocate(call);
	case RETIRE:
		return csidreg_csid_retire(reg, key_of(OWN));
	case FAIL_CSID:
		return csidreg_fail_csids(reg, key_of(OWN), 1, NULL);
	case COUNT_CSIDS:
		return csidreg_csid_list(reg, owner, NULL, 0);
	case FAIL_OWNER:
		return csidreg_fail_owner(reg, owner_names[STANDBY], NULL);
	case OPEN:
		return open_second(call->actor, action.owner);
	case CLOSE:
		return close_second(call->actor);
	case GROW:
		return csidreg_grow(reg, 2 * PLANE_CAPACITY);
	default:
		return settle(reg, action.verb == EXPIRE);
	}
}

void call_make(struct call *call)
{
	call->operation->result = dispatch(call);
}

/* False if no write can have made such a connection. */
static bool recognise(const struct csidreg_connection *connection, struct sighting *seen)
{
	*seen = (struct sighting){ .state = connection->state, .value = connection->data[0] };
	for (int set = 0; set < SET_COUNT; set++)
		for (int i = 0; i < connection->set_count; i++)
			if (csidreg_key_compare(&connection->sets[i], &real_sets[set]) == 0)
				seen->sets |= 1 << set;
	for (int owner = 0; owner < OWNER_COUNT; owner++)
		if (strcmp(connection->owner, owner_names[owner]) == 0)
			seen->owner = (uint8_t)owner;
	return __builtin_popcount(seen->sets) == connection->set_count &&
	       (seen->owner || !connection->owner[0]) &&
	       memcmp(connection->data, connection->data + 1, DATA_SIZE - 1) == 0;
}

void call_record(struct call *call, struct history *history)
{
	struct operation *operation = call->operation;

	for (int i = 0; i < call->found_count; i++) {
		const struct csidreg_connection *connection = &call->found[i];
		int id = 0;

		if (connection->state == CSIDREG_ABSENT)
			continue;
		while (id < IDS && real_ids[id] != connection->id)
			id++;
		if (id == IDS || operation->seen[id].state ||
		    !recognise(connection, &operation->seen[id]))
			operation->garbled = true;
		else
			call->actor->known[id] = *connection;
	}
	history_end(history, operation);
}

int actor_perform(struct actor *actor, struct history *history, struct action action)
{
	struct call call;

	call_prepare(&call, actor, history, action);
	call_make(&call);
	call_record(&call, history);
	return call.operation->result;
}
