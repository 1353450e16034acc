/*
 * A worker that knows only release 1.0. It checks every answer, never reopens, and exits with 1 at
 * the first that is wrong.
 *
 *   worker           works in rounds until it is killed, and prints a line after each
 *   worker extremes  leaves a state of which release 1.0 cannot read its own snapshot
 *   worker restart   reports the Recovery Time Stamp 200 of an SGW, which must be its restart
 */
#include <csidreg/csidreg.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define STANDING 100 /* connections from id 1 on, in the MME's set 1, for others to delete */
#define PER_ROUND 20
#define EXTREME_CSIDS 8000

#define require(condition) ((condition) ? (void)0 : give_up(#condition))

static struct csidreg *reg;

static _Noreturn void give_up(const char *condition)
{
	fprintf(stderr, "not so: %s (%s)\n", condition, csidreg_error());
	exit(1);
}

static struct csidreg_key fqcsid(enum csidreg_node_type type, uint16_t csid)
{
	return csidreg_key_fqcsid(type, CSIDREG_ID_IPV4, (uint8_t[]){ 192, 0, 2, 1 }, csid);
}

static void add(uint64_t id, struct csidreg_key set)
{
	const struct csidreg_connection connection = {
		.id = id,
		.set_count = 3,
		.sets = { set, fqcsid(CSIDREG_SGW, 1),
			  csidreg_key_neighbour(CSIDREG_SGW, CSIDREG_ID_IPV4,
						(uint8_t[]){ 192, 0, 2, 2 }) },
	};
	struct csidreg_connection found;

	require(csidreg_register(reg, &connection) == 0);
	require(csidreg_lookup(reg, id, &found) == 0 && found.set_count == 3);
}

/* Until its own round's connections have come. Those that others delete are released on the way. */
static void release_round(void)
{
	struct pollfd woken = { .fd = csidreg_fd(reg), .events = POLLIN };
	struct csidreg_connection batch[16];
	struct csidreg_cursor cursor = { 0 };

	for (int left = PER_ROUND; left;) {
		require(poll(&woken, 1, 30000) == 1);
		for (int count; (count = csidreg_pending(reg, &cursor, batch, 16));) {
			require(count > 0 && csidreg_release(reg, batch, (size_t)count) == count);
			for (int i = 0; i < count; i++)
				left -= batch[i].id > STANDING;
		}
	}
}

static void work_a_round(uint64_t first_id)
{
	struct csidreg_key own = fqcsid(CSIDREG_PGW, 0);
	struct csidreg_neighbour told[2];
	struct csidreg_event notice;

	require(csidreg_csid_allocate(reg, NULL, &own) == 0);
	for (uint64_t id = first_id; id < first_id + PER_ROUND; id++) {
		const struct csidreg_update update = { .id = id, .set_count = 1, .sets = { own } };

		add(id, fqcsid(CSIDREG_MME, 2));
		require(csidreg_update(reg, &update) == 0);
	}
	require(csidreg_fail_csids(reg, &own, 1, "a round") == 1);
	release_round();
	require(csidreg_notice_take(reg, 0, &notice) == 1);
	require(csidreg_notice_neighbours(reg, notice.number, told, 2) == 1);
	require(csidreg_notice_acknowledge(reg, notice.number) == 0);
}

static void reach_extremes(void)
{
	struct csidreg_key key = fqcsid(CSIDREG_PGW, 0);

	for (int i = 0; i < EXTREME_CSIDS; i++)
		require(csidreg_csid_allocate(reg, "many", &key) == 0);
	require(csidreg_fail_owner(reg, "many", NULL) == 0);
	for (uint16_t csid = 0; csid < 200; csid++)
		add(STANDING + 1 + csid, fqcsid(CSIDREG_PGW, csid));
	for (key.csid = 0; csidreg_fail_csids(reg, &key, 1, NULL) >= 0;)
		key.csid++;
}

int main(int argc, char *argv[])
{
	const struct csidreg_options options = { .size = sizeof options,
						 .role = CSIDREG_PGW,
						 .owner = "released",
						 .fail_after_ms = argc > 1 ? 0 : 1 };

	require(csidreg_open(&reg, &options) == 0);
	if (argc > 1 && strcmp(argv[1], "restart") == 0) {
		const struct csidreg_key sgw = csidreg_key_neighbour(CSIDREG_SGW, CSIDREG_ID_IPV4,
								     (uint8_t[]){ 192, 0, 2, 2 });

		require(csidreg_neighbour_recovery(reg, &sgw, CSIDREG_PFCP, 200) ==
			CSIDREG_RECOVERY_RESTARTED);
		csidreg_close(reg);
		return 0;
	}
	for (uint64_t id = 1; id <= STANDING; id++)
		add(id, fqcsid(CSIDREG_MME, 1));
	if (argc > 1 && strcmp(argv[1], "extremes") == 0) {
		reach_extremes();
		csidreg_close(reg);
		return 0;
	}
	for (uint64_t round = 1;; round++) {
		work_a_round(STANDING + round * PER_ROUND);
		require(puts(csidreg_version()) >= 0 && fflush(stdout) == 0);
		poll(NULL, 0, 2);
	}
}
