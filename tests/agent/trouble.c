/* A registry that is missing, full, damaged or replaced. */
#include "stage.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#define SET(csid) fqcsid(CSIDREG_MME, MME, csid)

TestSuite(trouble, .fini = stage_end);

static void assert_goes_through(struct worker *pgw, const char *cause)
{
	for (uint64_t id = 1; id <= 10; id++) {
		cr_assert_eq(fqcsid_count(attach_at_pgw(pgw, id, 7)), 0);
		pass_ms(1000);
	}
	cr_assert_eq(state_of(pgw).unserved, 20);
	cr_assert_eq(pgw->reports[CSIDREG_REPORT_TROUBLE], 1);
	cr_assert_not_null(strstr(pgw->trouble, cause), "%s", pgw->trouble);
}

Test(trouble, may_start_before_the_daemon)
{
	struct worker *pgw = START(CSIDREG_PGW);

	assert_goes_through(pgw, "start csidregd");
	cr_assert_eq(state_of(pgw).error, -ENOENT);
	cr_assert_null(csidreg_agent_registry(pgw->agent));
	stage_begin();
	pass_ms(1000);
	cr_assert_eq(state_of(pgw).error, 0);
	cr_assert(carries(attach_at_pgw(pgw, 11, 7), state_of(pgw).own));
	cr_assert_not(is_in_set(CSIDREG_PGW, 1, state_of(pgw).own), "the SGW was never told of it");
	csidreg_agent_path_failed(pgw->agent, address_of(SGW));
	pass_ms(100);
	cr_assert_eq(pgw->torn_down_count, 11);
}

Test(trouble, with_a_file_that_is_no_registry_lets_messages_through)
{
	write_file(registry_path(), "rubbish", 7);
	assert_goes_through(START(CSIDREG_PGW), registry_path());
}

Test(trouble, with_a_name_in_use_ends_when_its_holder_does, .init = stage_begin)
{
	struct worker *first = START(CSIDREG_PGW), *second = START(CSIDREG_PGW);

	attach_at_pgw(first, 100, 7);
	assert_goes_through(second, "worker");
	cr_assert_eq(connection_state(CSIDREG_PGW, 100), CSIDREG_LIVE);
	stop_worker(first);
	pass_ms(1000);
	cr_assert_eq(connection_state(CSIDREG_PGW, 100), CSIDREG_ABSENT);
	only_sent(second, SGW);
}

Test(trouble, with_a_full_registry_is_counted_and_reported_once)
{
	create_registry(100);

	struct worker *pgw = START(CSIDREG_PGW);
	uint64_t without = 0;

	for (uint64_t id = 1; id <= 5000; id++)
		without += !fqcsid_count(attach_at_pgw(pgw, id, 7));
	cr_assert(without > 0 && without <= 4900);
	cr_assert_eq(state_of(pgw).unserved, without);
	cr_assert_eq(pgw->reports[CSIDREG_REPORT_TROUBLE], 1);
	cr_assert_not_null(strstr(pgw->trouble, "full"), "%s", pgw->trouble);
	delete_set(pgw, SGW, SET(7));
	pass_ms(1000);
	cr_assert_eq(pgw->torn_down_count, 5000 - without);
	cr_assert(carries(attach_at_pgw(pgw, 5001, 8), state_of(pgw).own));
}

Test(trouble, with_no_room_for_a_csid_leaves_the_rest_working)
{
	const struct csidreg_key taken[] = { fqcsid(CSIDREG_PGW, 101, 0),
					     fqcsid(CSIDREG_PGW, 102, 0) };

	create_registry(100);
	START(CSIDREG_PGW, .owner = "a", .node_id = &taken[0]);
	START(CSIDREG_PGW, .owner = "b", .node_id = &taken[1]);

	struct worker *pgw = START(CSIDREG_PGW);

	cr_assert_eq(fqcsid_count(attach_at_pgw(pgw, 1, 7)), 0);
	csidreg_agent_path_failed(pgw->agent, address_of(SGW));
	pass_ms(200000);
	cr_assert_eq(pgw->torn_down_count, 1);
	cr_assert_eq(pgw->reports[CSIDREG_REPORT_TROUBLE], 1);
	cr_assert_not_null(strstr(pgw->trouble, "node-ID"), "%s", pgw->trouble);
}

Test(trouble, with_a_registry_damaged_in_use_lets_messages_through, .init = stage_begin)
{
	struct worker *pgw = START(CSIDREG_PGW);
	const int fd = open(registry_path(), O_WRONLY | O_CLOEXEC);
	uint8_t rubbish[4096];
	struct stat status;

	attach_at_pgw(pgw, 1, 7);
	memset(rubbish, 0xfd, sizeof rubbish);
	cr_assert_eq(fstat(fd, &status), 0);
	for (off_t at = 4096; at + 4096 <= status.st_size; at += 4096)
		cr_assert_eq(pwrite(fd, rubbish, sizeof rubbish, at), 4096);
	close(fd);
	for (uint64_t id = 2; id <= 100; id++) {
		cr_assert_eq(fqcsid_count(attach_at_pgw(pgw, id, 7)), 0);
		pass_ms(100);
	}
	cr_assert_geq(state_of(pgw).unserved, 99);
	cr_assert_eq(pgw->reports[CSIDREG_REPORT_TROUBLE], 1, "%s", pgw->trouble);
	cr_assert_not_null(strstr(pgw->trouble, "damaged"), "%s", pgw->trouble);
	cr_assert_eq(pgw->torn_down_count, 0);

	unlink(registry_path());
	stage_begin();
	csidreg_agent_run(pgw->agent);
	pass_ms(1000);
	cr_assert(carries(attach_at_pgw(pgw, 101, 7), state_of(pgw).own));
}

Test(trouble, with_a_removed_file_loses_nothing_while_the_daemon_runs)
{
	start_daemon(ARGV("--capacity", "1000"));

	struct worker *pgw = START(CSIDREG_PGW);
	const struct csidreg_key own = state_of(pgw).own;

	attach_at_pgw(pgw, 1, 7);
	attach_at_pgw(pgw, 2, 8);
	unlink(registry_path());
	assert_eventually((pass_ms(100), state_of(pgw).attachments == 2));
	cr_assert(carries(attach_at_pgw(pgw, 3, 7), own));
	delete_set(pgw, SGW, SET(7));
	pass_ms(100);
	cr_assert_eq(pgw->torn_down_count, 2);
	cr_assert_eq(connection_state(CSIDREG_PGW, 2), CSIDREG_LIVE);
}

/* The successor of a worker with the connections 1 to 3 starts while their registry is away. */
static struct worker *start_in_outage(void)
{
	struct worker *pgw = START(CSIDREG_PGW);
	const struct csidreg_message move = gtp(CSIDREG_GTPV2_MODIFY_BEARER_REQUEST);

	for (uint64_t id = 1; id <= 3; id++)
		attach_at_pgw(pgw, id, 7);
	stop_worker(pgw);
	cr_assert_eq(rename(registry_path(), scratch_path("aside")), 0);
	pgw = START(CSIDREG_PGW, .flags = CSIDREG_AGENT_KEEPS_SESSIONS);
	arrive(pgw, WITH(move, PGW_SETS(8)), SGW, 1);
	leave(pgw, BARE(response_to(move, CSIDREG_GTPV2_ACCEPTED)), SGW, 1);
	csidreg_agent_forget(pgw->agent, 2);
	return pgw;
}

static void end_outage(void)
{
	cr_assert_eq(rename(scratch_path("aside"), registry_path()), 0);
	pass_ms(1000);
}

Test(trouble, that_is_brief_has_its_messages_applied_afterwards, .init = stage_begin)
{
	struct worker *pgw = start_in_outage();

	cr_assert_eq(delete_set(pgw, SGW, SET(7)), CSIDREG_HANDLED);
	cr_assert_eq(pgw->sent_count, 0);
	end_outage();
	only_sent(pgw, SGW);
	cr_assert_eq(pgw->torn_down_count, 1);
	cr_assert_eq(pgw->torn_down[0].id, 3);
	cr_assert(is_in_set(CSIDREG_PGW, 1, SET(8)));
}

Test(trouble, that_is_long_leaves_no_outdated_record, .init = stage_begin)
{
	struct worker *pgw = start_in_outage();

	pass_ms(120000);
	end_outage();
	delete_set(pgw, SGW, SET(7));
	pass_ms(100);
	cr_assert_eq(pgw->torn_down_count, 1);
	cr_assert_eq(pgw->torn_down[0].id, 3);
}

Test(trouble, that_is_busy_leaves_no_outdated_record, .init = stage_begin)
{
	struct worker *pgw = start_in_outage();

	for (int i = 0; i < 250000; i++)
		csidreg_agent_forget(pgw->agent, 1000);
	arrive(pgw, WITH(gtp(CSIDREG_GTPV2_MODIFY_BEARER_REQUEST), PGW_SETS(8)), SGW, 3);
	end_outage();
	cr_assert(is_in_set(CSIDREG_PGW, 1, SET(8)));
	cr_assert_eq(connection_state(CSIDREG_PGW, 3), CSIDREG_ABSENT);
}

Test(trouble, so_great_that_there_is_no_agent_lets_messages_through)
{
	struct worker nobody = { 0 };

	cr_assert_eq(fqcsid_count(attach_at_pgw(&nobody, 1, 7)), 0);
	cr_assert_eq(delete_set(&nobody, SGW, SET(7)), CSIDREG_YOURS);
	csidreg_agent_run(NULL);
	csidreg_agent_forget(NULL, 1);
	cr_assert_eq(csidreg_agent_deadline(NULL), CSIDREG_NEVER);
}
