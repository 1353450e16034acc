/*
 * The longest single call of a worker during deletions. The scene is an SGW with four owners,
 * 8 MMEs of 64 CSIDs each, and 20 PGWs of 2,000. No daemon helps.
 */
#include "report/figures.h"
#include "sandbox.h"
#include "scenario.h"
#include "systems/registry.h"

#include <stdio.h>

#define OWNERS 4
#define MMES 8
#define MME_CSIDS 64
#define PGWS 20
#define PGW_CSIDS 2000
#define SMALL_SETS 100
#define ROOM 256
#define MAX_STALL_ROUNDS (PGWS / 4)

struct sgw {
	struct subject subject;
	char path[PATH_MAX];
	struct csidreg *owners[OWNERS];
	struct csidreg_key own[OWNERS];
	uint8_t *gone; /* by serial number */
	uint64_t longest_ns; /* of a call, in the current deletion */
	struct csidreg_connection batch[ROOM];
};

/* What a connection is in follows from its serial number. */
struct member {
	uint32_t owner, mme, mme_csid, pgw, pgw_csid;
};

/* The members of an own CSID, or of a range of one PGW's. */
struct victims {
	const char *name;
	bool own;
	uint32_t number; /* of the owner, or the PGW */
	uint32_t csids; /* the PGW's first so many */
};

static struct member member_of(uint64_t serial)
{
	const uint64_t bits = scramble(~serial);

	return (struct member){ bits % OWNERS, (bits >> 8) % MMES, (bits >> 16) % MME_CSIDS,
				(uint32_t)((bits >> 24 & 0xffff) % PGWS),
				(uint32_t)((bits >> 40) % PGW_CSIDS) };
}

static struct csidreg_key set_of(enum csidreg_node_type type, uint32_t node, uint32_t csid)
{
	const uint8_t address[] = { 10, 0, (uint8_t)type, (uint8_t)node };

	return csidreg_key_fqcsid(type, CSIDREG_ID_IPV4, address, (uint16_t)csid);
}

static struct csidreg_key neighbour_of(enum csidreg_node_type type, uint32_t node)
{
	return csidreg_key_neighbour(type, CSIDREG_ID_IPV4, set_of(type, node, 0).node_id);
}

static void fill(struct sgw *sgw)
{
	struct csidreg_connection *connection = sgw->batch;

	*connection = (struct csidreg_connection){ .set_count = 5 };
	for (uint64_t serial = 0; serial < sgw->subject.shape.connections; serial++) {
		if (!sgw->gone[serial])
			continue;

		const struct member member = member_of(serial);

		connection->id = serial;
		connection->sets[0] = set_of(CSIDREG_MME, member.mme, member.mme_csid);
		connection->sets[1] = sgw->own[member.owner];
		connection->sets[2] = set_of(CSIDREG_PGW, member.pgw, member.pgw_csid);
		connection->sets[3] = neighbour_of(CSIDREG_MME, member.mme);
		connection->sets[4] = neighbour_of(CSIDREG_PGW, member.pgw);
		checked(csidreg_register(sgw->owners[member.owner], connection));
		sgw->gone[serial] = false;
	}
}

static void open_sgw(struct sgw *sgw, uint64_t connections)
{
	const struct csidreg_settings settings = { .size = sizeof(settings),
						   .capacity = connections };

	sgw->subject = subject_of(CSIDREG, (struct shape){ .connections = connections });
	sgw->gone = allocate(connections, 1);
	for (uint64_t serial = 0; serial < connections; serial++)
		sgw->gone[serial] = true;
	sandbox_path(IN_MEMORY, "registry", sgw->path);
	checked(csidreg_create(sgw->path, &settings));
	for (uint32_t i = 0; i < OWNERS; i++) {
		char name[CSIDREG_OWNER_SIZE];
		const struct csidreg_options options = { .size = sizeof(options),
							 .path = sgw->path,
							 .owner = name,
							 .role = CSIDREG_SGW };

		snprintf(name, sizeof(name), "worker-%u", i);
		checked(csidreg_open(&sgw->owners[i], &options));
		sgw->own[i] = set_of(CSIDREG_SGW, 0, 0);
		checked(csidreg_csid_allocate(sgw->owners[i], NULL, &sgw->own[i]));
	}
}

static void close_sgw(struct sgw *sgw)
{
	for (uint32_t i = 0; i < OWNERS; i++)
		csidreg_close(sgw->owners[i]);
	remove_tree(sgw->path);
	free(sgw->gone);
}

/* Processor time, since a worker that is preempted has not been stalled by the call. */
static int note_call(struct sgw *sgw, uint64_t start, int result)
{
	const uint64_t elapsed = clock_ns(CLOCK_THREAD_CPUTIME_ID) - start;

	sgw->longest_ns = MAX(sgw->longest_ns, elapsed);
	return checked(result);
}

#define TIMED(sgw, call)                                                   \
	__extension__({                                                    \
		const uint64_t start_ = clock_ns(CLOCK_THREAD_CPUTIME_ID); \
		note_call(sgw, start_, call);                              \
	})

/* A PGW's request goes on to the MMEs. Our own failure is told to both sides. */
static void delete_sets(struct sgw *sgw, const struct victims *victims)
{
	struct csidreg *reg = sgw->owners[victims->own ? victims->number : 0];
	const struct csidreg_key sender = neighbour_of(CSIDREG_PGW, victims->number);
	struct csidreg_key keys[SMALL_SETS];
	struct csidreg_delete_request request = {
		.size = sizeof(request),
		.keys = keys,
		.count = victims->csids == PGW_CSIDS ? 1 : victims->csids,
		.sender = &sender,
		.cause = CSIDREG_CAUSE_PEER_FAILURE,
		.tell = CSIDREG_TYPE_BIT(CSIDREG_MME),
	};

	if (victims->own) {
		TIMED(sgw, csidreg_fail_csids(reg, &sgw->own[victims->number], 1, NULL));
		checked(csidreg_csid_allocate(reg, NULL, &sgw->own[victims->number]));
		return;
	}
	for (uint32_t i = 0; i < request.count; i++)
		keys[i] = set_of(CSIDREG_PGW, victims->number, i);
	if (victims->csids == PGW_CSIDS)
		keys[0].kind = CSIDREG_KEY_NODE;
	TIMED(sgw, csidreg_delete(reg, &request, NULL));
}

static uint32_t take_notice(struct sgw *sgw)
{
	struct csidreg_event notice;

	if (!TIMED(sgw, csidreg_notice_take(sgw->owners[0], 0, &notice)))
		return 0;
	checked(csidreg_notice_acknowledge(sgw->owners[0], notice.number));
	return notice.neighbour_count;
}

/* The owners take turns, a batch each. Returns how many they released. */
static uint64_t release_all(struct sgw *sgw)
{
	struct csidreg_cursor cursors[OWNERS] = { 0 };
	uint64_t released = 0;

	for (uint32_t busy = BIT(OWNERS) - 1, i = 0; busy; i = (i + 1) % OWNERS) {
		if (!(busy & BIT(i)))
			continue;

		const int count =
			TIMED(sgw, csidreg_pending(sgw->owners[i], &cursors[i], sgw->batch, ROOM));

		released += (uint64_t)TIMED(
			sgw, csidreg_release(sgw->owners[i], sgw->batch, (size_t)count));
		if (count == 0)
			busy &= ~BIT(i);
	}
	return released;
}

/* Marks the victims as gone. Returns how many they are, and gives the neighbours to tell. */
static uint64_t expect(struct sgw *sgw, const struct victims *victims, uint32_t *neighbours)
{
	uint64_t count = 0;
	uint32_t told = 0;

	for (uint64_t serial = 0; serial < sgw->subject.shape.connections; serial++) {
		const struct member member = member_of(serial);

		if (sgw->gone[serial] || (victims->own ? member.owner != victims->number
						       : member.pgw != victims->number ||
								 member.pgw_csid >= victims->csids))
			continue;
		sgw->gone[serial] = true;
		told |= BIT(member.mme) | (victims->own ? BIT(MMES + member.pgw) : 0);
		count++;
	}
	*neighbours = (uint32_t)__builtin_popcount(told);
	return count;
}

/* Returns the longest call. The notice is taken first if it is to be timed, and otherwise last. */
static uint64_t measure(struct sgw *sgw, struct victims victims, bool notice_first)
{
	uint32_t neighbours, told = 0;
	const uint64_t members = expect(sgw, &victims, &neighbours);
	const uint64_t start = now_ns();

	sgw->longest_ns = 0;
	delete_sets(sgw, &victims);
	if (notice_first) {
		told = take_notice(sgw);
		figure_add(&sgw->subject, "until_notice", (double)(now_ns() - start));
	}
	subject_verify(&sgw->subject, release_all(sgw) == members,
		       "the number of pending connections");
	told += take_notice(sgw);
	subject_verify(&sgw->subject, told == neighbours, "the neighbours of a notice");
	if (victims.name)
		figure_add(&sgw->subject, victims.name, (double)sgw->longest_ns);
	return sgw->longest_ns;
}

static void measure_round(struct sgw *sgw, uint32_t round)
{
	const uint32_t pgw = 4 * (round % MAX_STALL_ROUNDS);
	const struct victims deletions[] = {
		{ "stall_100_sets", false, pgw, SMALL_SETS },
		{ "stall_node", false, pgw + 1, PGW_CSIDS },
		{ "stall_one_set", false, pgw + 2, 1 },
		{ "stall_own_csid", true, round % OWNERS, 0 },
	};
	uint64_t longest = 0;

	fill(sgw);
	longest = measure(sgw, (struct victims){ NULL, false, pgw + 3, PGW_CSIDS }, true);
	for (size_t i = 0; i < COUNT_OF(deletions); i++) {
		const uint64_t ns = measure(sgw, deletions[i], false);

		longest = MAX(longest, ns);
	}
	figure_add(&sgw->subject, "longest_call", (double)longest);
}

void run_stalls(const struct plan *plan, struct lineup *standard)
{
	struct sgw *sgw = allocate(1, sizeof(*sgw));

	(void)standard;
	for (uint64_t factor = 1; factor <= 10; factor *= 10) {
		open_sgw(sgw, factor * plan->connections);
		sgw->subject.suffix = factor > 1 ? "tenfold" : NULL;
		/* With no daemon, the set table has room for the deleted sets of only so many. */
		for (uint32_t round = 0; round < MIN(plan->rounds, MAX_STALL_ROUNDS); round++)
			measure_round(sgw, round);
		close_sgw(sgw);
	}
	free(sgw);
}
