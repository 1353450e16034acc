#include "proof/trial/scripts.h"

#include <string.h>

#define SCRIPT(name, seat, ...) static const struct script name = { #name, seat, { __VA_ARGS__ } }

/* An action is a verb, an id, sets and an owner. */
SCRIPT(register_c, AS_CLIENT, { REGISTER, C, M1 | S1, WORKER });
SCRIPT(register_c_in_m2, AS_CLIENT, { REGISTER, C, M2 });
SCRIPT(register_c_and_list, AS_CLIENT, { REGISTER, C, M2 }, { LIST, .sets = M2 });
SCRIPT(register_c_for_standby, AS_CLIENT, { REGISTER, C, OWN, STANDBY });
SCRIPT(register_c_in_s1_for_standby, AS_CLIENT, { REGISTER, C, S1, STANDBY });
SCRIPT(register_c_by_n1, AS_CLIENT, { REGISTER, C, N1, WORKER });
SCRIPT(register_a, AS_CLIENT, { REGISTER, A, M1, WORKER });
SCRIPT(update_a, AS_CLIENT, { UPDATE, A, M1 });
SCRIPT(update_a_twice, AS_CLIENT, { UPDATE, A }, { UPDATE, A });
SCRIPT(move_a, AS_CLIENT, { MOVE, A, M2 });
SCRIPT(swap_a, AS_CLIENT, { LOOKUP, A }, { SWAP, A });
SCRIPT(update_b, AS_CLIENT, { UPDATE, B, S1 });
SCRIPT(adopt_b, AS_CLIENT, { UPDATE, B, .owner = WORKER });
SCRIPT(unregister_a, AS_CLIENT, { UNREGISTER, A });
SCRIPT(unregister_b, AS_CLIENT, { UNREGISTER, B });
SCRIPT(reuse_slot_of_a, AS_CLIENT, { UNREGISTER, A }, { REGISTER, C, S1 });
SCRIPT(reuse_slot_of_b, AS_CLIENT, { UNREGISTER, B }, { REGISTER, C, M2 });
SCRIPT(look_up_a, AS_CLIENT, { LOOKUP, A });
SCRIPT(look_up_all, AS_CLIENT, { BATCH });
SCRIPT(list_m1, AS_CLIENT, { LIST, .sets = M1 });

SCRIPT(delete_m1, AS_CLIENT, { DELETE, .sets = M1 });
SCRIPT(delete_m2, AS_CLIENT, { DELETE, .sets = M2 });
SCRIPT(delete_m1_then_m2, AS_CLIENT, { DELETE, .sets = M1 }, { DELETE, .sets = M2 });
SCRIPT(delete_two_sets, AS_CLIENT, { DELETE, .sets = M2 | S1 });
SCRIPT(delete_and_look, AS_CLIENT, { DELETE, .sets = M1 }, { LOOKUP, A }, { LOOKUP, C });
SCRIPT(delete_and_release, AS_WORKER, { DELETE, .sets = M1 }, { SCAN }, { RELEASE, A });
SCRIPT(delete_and_restart_set, AS_CLIENT, { DELETE, .sets = M1 }, { REGISTER, C, M1, WORKER });
SCRIPT(message, AS_CLIENT, { MESSAGE, .sets = M1 });
SCRIPT(message_and_register, AS_CLIENT, { MESSAGE, .sets = M1 }, { REGISTER, C, M1, WORKER });
SCRIPT(restart, AS_CLIENT, { RESTART });
SCRIPT(restart_and_register, AS_CLIENT, { RESTART }, { REGISTER, C, N1, WORKER });

SCRIPT(scan, AS_WORKER, { SCAN });
SCRIPT(release_a, AS_WORKER, { SCAN }, { RELEASE, A });
SCRIPT(release_and_reuse_a, AS_WORKER, { SCAN }, { RELEASE, A }, { REGISTER, A, M2 },
       { DELETE, .sets = M2 });
SCRIPT(tell, AS_CLIENT, { TELL });

SCRIPT(open_standby, AS_CLIENT, { OPEN, .owner = STANDBY });
SCRIPT(open_and_close, AS_CLIENT, { OPEN, .owner = STANDBY }, { CLOSE });
SCRIPT(open_and_work, AS_CLIENT, { OPEN, .owner = STANDBY }, { REGISTER, C, S1 }, { LOOKUP, B });
SCRIPT(allocate, AS_CLIENT, { ALLOCATE, .owner = STANDBY });
SCRIPT(retire, AS_CLIENT, { RETIRE });
SCRIPT(fail_csid, AS_CLIENT, { FAIL_CSID });
SCRIPT(fail_owner, AS_CLIENT, { FAIL_OWNER });

SCRIPT(grow, AS_CLIENT, { GROW });
SCRIPT(grow_and_register, AS_CLIENT, { GROW }, { REGISTER, C, M1, WORKER }, { UPDATE, A });
SCRIPT(janitor, AS_DAEMON, { SETTLE });
SCRIPT(janitor_and_clock, AS_DAEMON, { EXPIRE });

/* The chain holds B and then A. */
#define POPULATE                               \
	{ REGISTER, A, M1 | S1 | N1, WORKER }, \
	{                                      \
		REGISTER, B, M1                \
	}

const struct stage stages[] = {
	{ "connections",
	  { POPULATE },
	  .scripts = { &register_c, &move_a, &reuse_slot_of_b, &list_m1, &janitor, &unregister_a,
		       &register_c_in_m2, &update_a, &update_a_twice, &swap_a, &update_b,
		       &unregister_b, &reuse_slot_of_a, &look_up_a, &look_up_all } },
	{ "deletions",
	  { POPULATE },
	  .scripts = { &register_c, &move_a, &delete_and_look, &scan, &janitor, &update_a, &adopt_b,
		       &unregister_a, &list_m1, &delete_m1, &delete_and_release,
		       &delete_and_restart_set, &delete_m1_then_m2 } },
	{ "messages",
	  { POPULATE, { UPDATE, B, M2 } },
	  .scripts = { &delete_two_sets, &message, &message_and_register, &release_a, &tell,
		       &janitor, &restart, &restart_and_register, &register_c_by_n1 } },
	{ "pending",
	  { POPULATE, { DELETE, .sets = M1 }, { OPEN, .owner = WORKER }, { SCAN }, { CLOSE } },
	  .scripts = { &register_a, &look_up_a, &release_a, &tell, &janitor, &register_c,
		       &release_and_reuse_a } },
	{ "a release behind a writer",
	  { POPULATE, { DELETE, .sets = S1 }, { OPEN, .owner = WORKER }, { SCAN }, { CLOSE } },
	  .scripts = { &release_a, &unregister_b, &update_b, &reuse_slot_of_b } },
	{ "an empty set",
	  { POPULATE, { REGISTER, C, M2 }, { UNREGISTER, C } },
	  .scripts = { &register_c_and_list, &move_a, &register_c_by_n1, &delete_m2, &janitor } },
	{ "owners",
	  { { REGISTER, A, OWN | S1 | N1, WORKER }, { REGISTER, B, M1, STANDBY } },
	  .allocates_own = true,
	  .scripts = { &open_and_work, &register_c_for_standby, &adopt_b, &fail_csid, &fail_owner,
		       &janitor_and_clock, &open_standby, &open_and_close, &allocate, &retire,
		       &register_c_in_s1_for_standby } },
	{ "crowded tables",
	  { POPULATE, { UPDATE, B, M2 } },
	  .is_crowded = true,
	  .scripts = { &register_c_for_standby, &open_and_work, &delete_two_sets, &tell, &janitor,
		       &allocate, &message, &release_a } },
	{ "a full registry",
	  { POPULATE },
	  .is_full = true,
	  .scripts = { &grow_and_register, &register_c, &update_a, &look_up_all, &list_m1,
		       &grow } },
	{ 0 },
};

const struct stage *stage_named(const char *name)
{
	const struct stage *stage = stages;

	while (strcmp(stage->name, name) != 0)
		stage++;
	return stage;
}

const struct script *script_named(const struct stage *stage, const char *name)
{
	const struct script *const *script = stage->scripts;

	while (strcmp((*script)->name, name) != 0)
		script++;
	return *script;
}
