/* Most calls here may be refused, since the point is to run into every limit. */
#include "image/random_state.h"

#include "deletion/event.h"
#include "proof/effort.h"
#include "support/connections.h"
#include "upkeep/upkeep.h"

#define ONE_OF(seed, ...)                                 \
	((const uint64_t[]){ __VA_ARGS__ })[random_below( \
		seed, sizeof((const uint64_t[]){ __VA_ARGS__ }) / sizeof(uint64_t))]

struct driver {
	uint64_t *seed;
	struct csidreg *reg; /* of one role, without an owner */
	enum csidreg_node_type role;
	char owner[CSIDREG_OWNER_SIZE];
	uint32_t spread; /* how many CSIDs and neighbours it draws from */
	uint32_t count;
};

static uint32_t draw(const struct driver *driver, uint32_t limit)
{
	return random_below(driver->seed, limit);
}

static struct csidreg_key draw_key(const struct driver *driver, enum csidreg_key_kind kind,
				   enum csidreg_node_type type)
{
	const uint32_t number = draw(driver, driver->spread);
	uint8_t address[16] = { 0x20, 0x01, 0x0d, 0xb8 };

	if (kind == CSIDREG_KEY_FQCSID)
		return csidreg_key_fqcsid(type, number % 3, address, (uint16_t)number);
	memcpy(address + (number % 2 ? 14 : 2), &number, 2);
	return csidreg_key_neighbour(type, number % 2, address);
}

static void register_many(const struct driver *driver)
{
	const uint64_t first = ONE_OF(driver->seed, 0, 3000, UINT64_MAX - 40);

	for (uint32_t i = 0, refused = 0; i < driver->count && refused < 200; i++) {
		struct csidreg_connection connection = { .id = first + i };

		for (uint32_t type = 0; type < CSIDREG_NODE_TYPES; type++) {
			if (connection.set_count > CSIDREG_MAX_SETS - 2 || draw(driver, 2))
				continue;
			connection.sets[connection.set_count++] =
				draw_key(driver, CSIDREG_KEY_FQCSID, type);
			if (type && draw(driver, 4))
				connection.sets[connection.set_count++] =
					draw_key(driver, CSIDREG_KEY_NEIGHBOUR, type);
		}
		for (size_t at = 0; at < sizeof connection.data; at += 8)
			memcpy(connection.data + at, &(uint64_t){ mix(*driver->seed + at) }, 8);
		if (draw(driver, 8))
			memcpy(connection.owner, driver->owner, sizeof connection.owner);
		refused += csidreg_register(driver->reg, &connection) < 0;
	}
}

static void change_some(const struct driver *driver)
{
	for (uint32_t i = 0; i < driver->count / 4; i++) {
		const struct csidreg_key key = draw_key(driver, CSIDREG_KEY_FQCSID, CSIDREG_MME);
		const uint64_t id = draw(driver, 5000);

		if (draw(driver, 2))
			overwrite_sets(driver->reg, id, &key, 1);
		else
			csidreg_unregister(driver->reg, id);
	}
}

static void delete_many(const struct driver *driver)
{
	const struct csidreg_key sender = draw_key(driver, CSIDREG_KEY_NEIGHBOUR, CSIDREG_SGW);
	struct csidreg_key keys[300];
	struct csidreg_delete_request request = {
		.size = sizeof request,
		.keys = keys,
		.count = ONE_OF(driver->seed, 0, 1, 1, 1, 7, 300),
		.reason = draw(driver, 2) ? NULL : "gr\303\266\303\237er als \"gedacht\"\n",
		.sender = draw(driver, 2) ? NULL : &sender,
		.protocol = draw(driver, CSIDREG_PMIP + 1),
		.cause = draw(driver, CSIDREG_CAUSE_CSID_FAILURE + 1),
		.tell = draw(driver, 2) ? CSIDREG_ALL_TYPES : 0,
	};

	for (; request.sequence < driver->count / (1 + request.count) % 400; request.sequence++) {
		for (size_t i = 0; i < request.count; i++)
			keys[i] = draw_key(driver, CSIDREG_KEY_FQCSID,
					   draw(driver, CSIDREG_NODE_TYPES));
		keys[0].kind = draw(driver, 50) ? CSIDREG_KEY_FQCSID : CSIDREG_KEY_NODE;
		csidreg_delete(driver->reg, &request, NULL);
	}
}

/* To the last block, as a client of release 1.0 can. */
static void flood_with_notices(const struct driver *driver)
{
	struct csidreg_key key;
	struct event_head head = { .key_count = 1,
				   .tell = CSIDREG_ALL_TYPES,
				   .role = (uint8_t)driver->role,
				   .cause = CSIDREG_CAUSE_CSID_FAILURE };
	uint64_t state;

	do
		key = draw_key(driver, CSIDREG_KEY_FQCSID, driver->role);
	while (csidreg_fail_csids(driver->reg, &key, 1, NULL) >= 0);
	do
		head.time_ns = wall_clock_ns();
	while (event_publish(driver->reg, &head, NULL, &key, BLOCK_WAITING, &state) == 0);
}

static void answer_notices(const struct driver *driver)
{
	struct csidreg_event notice;

	for (uint32_t left = driver->count % 100;
	     left && csidreg_notice_take(driver->reg, 0, &notice) > 0; left--)
		if (draw(driver, 3))
			csidreg_notice_acknowledge(driver->reg, notice.number);
}

static void allocate_many(const struct driver *driver)
{
	struct csidreg_key key = draw_key(driver, CSIDREG_KEY_FQCSID, driver->role);

	for (uint32_t i = 0;
	     i < 2 * driver->count && csidreg_csid_allocate(driver->reg, driver->owner, &key) == 0;
	     i++)
		if (draw(driver, 20) == 0)
			csidreg_csid_retire(driver->reg, &key);
	if (draw(driver, 2))
		csidreg_fail_owner(driver->reg, driver->owner, "gone");
}

static void meet_neighbours(const struct driver *driver)
{
	for (uint32_t i = 0; i < driver->count % 400; i++) {
		const struct csidreg_key key = draw_key(driver, CSIDREG_KEY_NEIGHBOUR, CSIDREG_SGW);
		const enum csidreg_protocol protocol = 1 + draw(driver, CSIDREG_PMIP);

		if (draw(driver, 2))
			csidreg_neighbour_set(driver->reg, &key, protocol, draw(driver, 65536));
		else
			csidreg_neighbour_recovery(driver->reg, &key, protocol,
						   draw(driver, UINT32_MAX));
	}
}

static void visit_as_owners(const struct driver *driver)
{
	char name[CSIDREG_OWNER_SIZE];
	struct csidreg_options options = { .size = sizeof options,
					   .path = registry_path(),
					   .role = driver->role,
					   .owner = driver->owner,
					   .flags = CSIDREG_OPEN_LAZY };
	struct csidreg *reg;

	for (uint32_t i = 0; i <= driver->count % 7; i++, options.owner = name) {
		options.fail_after_ms = ONE_OF(driver->seed, 0, 3600000, ENTRY_VALUE_MAX);
		if (csidreg_open(&reg, &options) == 0 && draw(driver, 2))
			release_pending(reg);
		csidreg_close(reg);
		snprintf(name, sizeof name, "%063u", draw(driver, 1000));
	}
}

static void grow(const struct driver *driver)
{
	struct csidreg_info info;

	assert_result(csidreg_info(driver->reg, &info), 0);
	if (info.capacity < 5000)
		csidreg_grow(driver->reg, info.capacity * (2 + draw(driver, 3)));
}

static void clean_up(const struct driver *driver)
{
	struct csidreg *all = open_registry(CSIDREG_ANY, NULL);
	struct janitor_report report;
	struct janitor *janitor;

	(void)driver;
	assert_result(janitor_open(&janitor, all), 0);
	assert_result(janitor_settle(janitor, &report), 0);
	janitor_close(janitor);
	csidreg_close(all);
}

static void create(uint64_t *seed)
{
	struct csidreg_settings settings = { .size = sizeof settings };

	settings.capacity = ONE_OF(seed, 1, 47, 400, 400, 3641);
	settings.set_capacity = ONE_OF(seed, 16, 200, 1024, 1024, 9000);
	settings.data_size = ONE_OF(seed, 8, 32, 32, CSIDREG_MAX_DATA);
	settings.owner_capacity = ONE_OF(seed, 1, 4, 64);
	settings.neighbour_capacity = ONE_OF(seed, 1, 8, 300);
	settings.node_id_capacity = ONE_OF(seed, 1, 1, 2);
	assert_result(csidreg_create(registry_path(), &settings), 0);

	struct csidreg *reg = open_registry(CSIDREG_ANY, NULL);

	reg->segment.header->journal_cursor =
		ONE_OF(seed, 0, 0, UINT32_MAX - 9, (UINT64_C(1) << 38) - 9,
		       EVENT_NUMBERS_RENEWED - 9, UINT64_C(1) << 39, (UINT64_C(1) << 40) - 300);
	reg->segment.header->csid_clock = ONE_OF(seed, 0, 0, INT32_MAX - 9, UINT64_C(1) << 36);
	csidreg_close(reg);
}

void make_random_state(uint64_t *seed)
{
	static void (*const moves[])(const struct driver *) = {
		register_many,	 register_many,	     change_some,    delete_many,
		delete_many,	 flood_with_notices, answer_notices, allocate_many,
		meet_neighbours, visit_as_owners,    grow,	     clean_up,
	};

	create(seed);
	for (uint32_t turn = 0, turns = 2 + random_below(seed, 10); turn < turns; turn++) {
		struct driver driver = { .seed = seed };

		driver.role = ONE_OF(seed, CSIDREG_PGW, CSIDREG_PGW, CSIDREG_SGW, CSIDREG_UPF);
		driver.spread = ONE_OF(seed, 1, 5, 60, 60, 4000);
		driver.count = ONE_OF(seed, 3, 90, 550, 4499);
		driver.reg = open_registry(driver.role, NULL);
		snprintf(driver.owner, sizeof driver.owner, "worker-%u", random_below(seed, 3));
		moves[turn ? random_below(seed, sizeof moves / sizeof *moves) : 0](&driver);
		csidreg_close(driver.reg);
	}
}
