#include "proof/trial/world.h"

#include "connections/shard.h"
#include "deletion/journal.h"
#include "proof/trial/chance.h"
#include "support/fixture.h"

#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define OWNER_CAPACITY 8

static struct csidreg *open_handle(enum csidreg_node_type role, enum owner owner)
{
	struct csidreg *reg;

	assert_result(actor_open(&reg, role, owner), 0);
	return reg;
}

static void choose_ids(const struct csidreg *reg)
{
	const uint64_t *chain = home_of(reg, CSIDREG_PGW, 1).head;
	uint64_t id = 1;

	for (int i = 0; i < IDS; id++)
		if (home_of(reg, CSIDREG_PGW, id).head == chain)
			real_ids[i++] = id;
}

static const uint64_t *chain_of_set(const struct csidreg *reg, const struct csidreg_key *key)
{
	return directory_head(&reg->sets, key_pack(key, CSIDREG_PGW).words, KEY_WORDS);
}

static void choose_sets(struct csidreg *reg, const struct stage *stage)
{
	static const enum csidreg_node_type types[] = { CSIDREG_MME, CSIDREG_MME, CSIDREG_SGW };
	struct csidreg_key *sgw = &real_sets[__builtin_ctz(N1)];
	struct csidreg_key *own = &real_sets[__builtin_ctz(OWN)];
	uint16_t csid = 0;

	*sgw = neighbour(CSIDREG_SGW, 2);
	assert_result(csidreg_neighbour_recovery(reg, sgw, CSIDREG_GTPV2, 1), 0);
	*own = fqcsid(CSIDREG_PGW, 3, 0);
	if (stage->allocates_own)
		assert_result(csidreg_csid_allocate(reg, NULL, own), 0);
	for (size_t i = 0; i < sizeof types / sizeof types[0]; i++)
		do
			real_sets[i] = fqcsid(types[i], 1, csid++);
		while (chain_of_set(reg, &real_sets[i]) != chain_of_set(reg, sgw));
}

/* With connections of another role, which no action sees. */
static uint32_t fill(void)
{
	struct csidreg *reg = open_handle(CSIDREG_MME, NOBODY);
	struct csidreg_connection connection = { 0 };

	while (csidreg_register(reg, &connection) == 0)
		connection.id++;
	csidreg_close(reg);
	return (uint32_t)connection.id;
}

/* Leaves room for WORKER and STANDBY, which the janitor comes to last. */
static void crowd(void)
{
	const struct csidreg_key nobodys = fqcsid(CSIDREG_MME, 1, 0);
	struct csidreg_key own = fqcsid(CSIDREG_MME, 3, 0);
	struct csidreg *reg = open_handle(CSIDREG_MME, NOBODY);

	/* There is room for one node-ID, and of two who race for a table's last slot one loses. */
	assert_result(csidreg_csid_allocate(reg, "a", &own) ?: csidreg_csid_retire(reg, &own), 0);
	for (char name[] = "a"; name[0] < 'a' + OWNER_CAPACITY - 2; name[0]++)
		csidreg_close(open_registry(CSIDREG_MME, name));
	while (journal_latest(reg) < journal_blocks(reg))
		assert_result(csidreg_delete_sets(reg, &nobodys, 1), 0);
	csidreg_close(reg);
}

static void play_prelude(struct world *world)
{
	struct actor actor = { .number = PLAYERS, .reg = world->auditor };

	for (const struct action *action = world->stage->actions; action->verb; action++)
		cr_assert_geq(actor_perform(&actor, world->history, *action), 0, "%s: %s",
			      world->stage->name, csidreg_error());
	if (world->stage->is_full)
		world->strangers = fill();
}

void world_create(struct world *world, const struct stage *stage, bool with_worker)
{
	const struct csidreg_settings settings = {
		.size = sizeof settings,
		.capacity = PLANE_CAPACITY,
		.set_capacity = 32,
		.owner_capacity = OWNER_CAPACITY,
		.neighbour_capacity = 4,
		.node_id_capacity = 1,
	};

	chance_reset();
	assert_result(csidreg_create(registry_path(), &settings), 0);
	*world = (struct world){
		.stage = stage,
		.history = mmap(NULL, sizeof *world->history, PROT_READ | PROT_WRITE,
				MAP_SHARED | MAP_ANONYMOUS, -1, 0),
		.start = { .own_is_retired = !stage->allocates_own, .is_full = stage->is_full },
	};
	cr_assert_neq(world->history, MAP_FAILED);
	if (stage->is_crowded)
		crowd();

	struct csidreg *standby = open_handle(CSIDREG_PGW, STANDBY);

	choose_ids(standby);
	choose_sets(standby, stage);
	csidreg_close(standby);
	world->auditor = open_handle(CSIDREG_PGW, NOBODY);
	world->keeper = open_handle(CSIDREG_ANY, NOBODY);
	world->daemon = open_handle(CSIDREG_ANY, NOBODY);
	for (int i = 0; i < PLAYERS; i++)
		world->plain[i] = open_handle(CSIDREG_PGW, NOBODY);
	play_prelude(world);
	if (with_worker) {
		world->worker = open_handle(CSIDREG_PGW, WORKER);
		cr_assert_geq(csidreg_fd(world->worker), 0, "%s", csidreg_error());
	}
	world->image_size = layout_bytes(&world->keeper->segment.layout, 1);
	world->image = malloc(world->image_size);
	world_keep(world);
}

void world_keep(struct world *world)
{
	world->prelude = *world->history;
	memcpy(world->image, world->keeper->segment.base, world->image_size);
}

void world_destroy(struct world *world)
{
	world_restore(world, 0, world->image_size);
	world_reset(world);
	for (int i = 0; i < PLAYERS; i++)
		csidreg_close(world->plain[i]);
	csidreg_close(world->worker);
	csidreg_close(world->daemon);
	csidreg_close(world->auditor);
	csidreg_close(world->keeper);
	munmap(world->history, sizeof *world->history);
	free(world->image);
	unlink(registry_path());
}

void world_restore(const struct world *world, size_t offset, size_t size)
{
	if (offset < world->image_size)
		memcpy(world->keeper->segment.base + offset, world->image + offset, size);
}

static void set_lock(const struct csidreg *reg, short type)
{
	struct flock lock = { .l_type = type, .l_start = reg->attachment.stamp, .l_len = 1 };

	cr_assert_eq(fcntl(lock_file_fd(reg->attachment.lock), F_OFD_SETLK, &lock), 0);
}

static void undo_growth(const struct world *world)
{
	struct csidreg *const others[] = { world->worker, world->daemon, world->auditor,
					   world->keeper };

	cr_assert_eq(ftruncate(world->keeper->segment.fd, (off_t)world->image_size), 0);
	for (int i = 0; i < PLAYERS; i++)
		world->plain[i]->segment.planes = 1;
	for (size_t i = 0; i < sizeof others / sizeof others[0]; i++)
		if (others[i])
			others[i]->segment.planes = 1;
}

static void forget(struct csidreg *reg)
{
	if (!reg)
		return;
	if (reg->drained)
		memset(reg->drained, 0, (reg->sets.capacity + 1) * sizeof *reg->drained);
	reg->closed_ticket = 0;
	workspace_put(&reg->pass, NULL);
	workspace_put(&reg->collections, NULL);
}

void world_reset(struct world *world)
{
	if (history_has(world->history, GROW))
		undo_growth(world);
	if (world->dead)
		set_lock(world->dead->reg, F_WRLCK);
	world->dead = NULL;
	if (world->worker && world_is_woken(world)) {
		doorbell_answer(world->worker->bell);
		doorbell_let_go(world->worker->bell);
	}
	/* Versions of sets and events come again in the next trial, as they never do in life. */
	for (int i = 0; i < PLAYERS; i++)
		forget(world->plain[i]);
	forget(world->worker);
	forget(world->daemon);
	forget(world->auditor);
	forget(world->keeper);
	*world->history = world->prelude;
	chance_reset();
}

struct actor *world_seat(struct world *world, uint8_t number, enum seat seat)
{
	struct csidreg *const handles[] = { [AS_CLIENT] = world->plain[number],
					    [AS_WORKER] = world->worker,
					    [AS_DAEMON] = world->daemon };

	world->players[number] = (struct actor){ .number = number,
						 .holds = seat == AS_WORKER ? WORKER : NOBODY,
						 .reg = handles[seat] };
	return &world->players[number];
}

void world_kill(struct world *world, struct actor *player)
{
	set_lock(player->reg, F_UNLCK);
	world->dead = player;
	history_note_death(world->history, player->number, player->holds);
}

bool world_dismiss(struct world *world)
{
	const uint8_t before = world->history->count;

	for (int i = 0; i < PLAYERS; i++)
		if (world->players[i].first)
			actor_perform(&world->players[i], world->history, (struct action){ CLOSE });
	return world->history->count != before;
}

bool world_is_woken(const struct world *world)
{
	struct pollfd bell = { .fd = world->worker->bell->fd, .events = POLLIN };

	return poll(&bell, 1, 0) > 0;
}
