#include "proof/trial/model.h"

#include <csidreg/csidreg.h>
#include <errno.h>

#define MME_SETS (M1 | M2)

/* Whether the janitor, or whoever fails an owner, can ever have a reason to release the id. */
static bool may_lack_owner(const struct history *history, uint8_t id)
{
	FOR_EACH_OPERATION (each, history)
		if (each->action.verb == REGISTER && each->action.id == id &&
		    (each->action.owner ?: each->holds) != WORKER)
			return true;
	return false;
}

int model_steps(const struct history *history, const struct operation *operation,
		struct step *steps)
{
	const struct action action = operation->action;
	const bool fails_owner = action.verb == FAIL_OWNER || action.verb == EXPIRE;
	const bool reads = verb_surveys(action.verb);
	const bool releases = fails_owner || action.verb == SETTLE;
	int count = 0;

	if (!reads)
		steps[count++] = (struct step){ operation, STEP_MAIN, action.id };
	for (int set = 0; set < SET_COUNT; set++)
		if (action_deletes(action) >> set & 1)
			steps[count++] =
				(struct step){ operation, STEP_FOR_SET, (uint8_t)(1 << set) };
	if (fails_owner || action.verb == FAIL_CSID)
		steps[count++] = (struct step){ operation, STEP_RETIRE, 0 };
	for (uint8_t id = 0; id < IDS; id++)
		if (reads || (releases && may_lack_owner(history, id)))
			steps[count++] = (struct step){ operation, STEP_FOR_ID, id };
	return count;
}

static bool gave(const struct operation *operation, int result)
{
	return !operation->returned || operation->result == result;
}

static bool saw(const struct operation *operation, uint8_t id, struct sighting is)
{
	const struct sighting seen = operation->seen[id];

	return !operation->returned || (seen.state == is.state && seen.sets == is.sets &&
					seen.owner == is.owner && seen.value == is.value);
}

static void remove_connection(struct model *model, uint8_t id)
{
	model->connections[id] = (struct sighting){ 0 };
	model->orphans &= ~(1 << id);
}

static bool overlaps_deletion(const struct history *history, const struct operation *write,
			      struct sighting written)
{
	const uint8_t sets = written.sets | (written.owner == STANDBY ? OWN : 0);

	FOR_EACH_OPERATION (other, history)
		if (action_deletes(other->action) & sets && other->begun < write->ended &&
		    write->begun < other->ended)
			return true;
	return false;
}

/* Outcome 1 is the exception in guarantee 2: the write takes effect after a deletion, as pending.
 */
static bool commit(struct model *model, const struct history *history,
		   const struct operation *write, struct sighting written, int outcome)
{
	const bool said_so = gave(write, CSIDREG_JOINED_DELETED_SET) &&
			     overlaps_deletion(history, write, written);

	written.state = outcome ? CSIDREG_PENDING : CSIDREG_LIVE;
	model->connections[write->action.id] = written;
	if (outcome && written.owner == STANDBY && model->succeeded)
		model->orphans |= 1 << write->action.id;
	return said_so || (!outcome && gave(write, 0));
}

static bool was_ever_seen(const struct history *history, uint8_t id, struct sighting is)
{
	FOR_EACH_OPERATION (each, history)
		if (each->returned && saw(each, id, is))
			return true;
	return false;
}

static bool take_write(struct model *model, const struct history *history,
		       const struct operation *write, int outcome)
{
	const struct action action = write->action;
	struct sighting connection = model->connections[action.id];

	/* The exception covers an update too, as long as nobody has been told of the old version.
	 */
	if (connection.state == CSIDREG_PENDING &&
	    (!outcome || action.verb == REGISTER || was_ever_seen(history, action.id, connection)))
		return !outcome && gave(write, -EBUSY);
	if (action.verb == REGISTER) {
		if (connection.state)
			return !outcome && gave(write, -EEXIST);
		if (write->returned && write->result == -ENOSPC)
			return !outcome && model->is_full;
		connection.owner = write->holds;
	} else if (!connection.state) {
		return !outcome && gave(write, -ENOENT);
	}
	if (action.verb == UNREGISTER) {
		remove_connection(model, action.id);
		return !outcome && gave(write, 0);
	}
	if (action.verb == SWAP && write->returned && write->result == -EAGAIN)
		/* MOVE makes a new token and keeps the value, which the model has no other name
		 * for. */
		return !outcome &&
		       (connection.value != write->expects || history_has(history, MOVE));
	if (action.verb == SWAP && connection.value != write->expects)
		return false;
	if (action.sets & MME_SETS)
		connection.sets &= ~MME_SETS;
	connection.sets |= action.sets;
	connection.owner = action.owner ?: connection.owner;
	connection.value = action.verb == MOVE ? connection.value : write->value;
	return commit(model, history, write, connection, outcome);
}

static bool take_release(struct model *model, const struct operation *release)
{
	const struct sighting connection = model->connections[release->action.id];
	const bool fits = connection.state == CSIDREG_PENDING &&
			  connection.owner == release->holds &&
			  connection.value == release->expects;

	if (fits)
		remove_connection(model, release->action.id);
	return gave(release, fits);
}

static uint8_t csids_of_standby(const struct model *model)
{
	return model->standby_csids + (!model->own_is_retired && !model->succeeded);
}

/* Outcome 1 is that nothing happens: the grace period is not over, or the owner is unknown. */
static bool take_failure(struct model *model, const struct operation *failure, int outcome)
{
	const bool by_clock = failure->action.verb == EXPIRE;
	bool has_anything = csids_of_standby(model);

	model->decided |= 1 << failure->actor;
	if (model->standby_holder)
		return !outcome && (by_clock || gave(failure, -EADDRINUSE));
	for (uint8_t id = 0; id < IDS; id++) {
		if (model->connections[id].owner != STANDBY || model->orphans >> id & 1)
			continue;
		has_anything = true;
		if (!outcome) {
			model->connections[id].state = CSIDREG_PENDING;
			model->orphans |= 1 << id;
		}
	}
	if (outcome)
		return by_clock || (!has_anything && gave(failure, -ESRCH));
	model->succeeded |= 1 << failure->actor;
	model->standby_csids = 0;
	return !failure->returned || failure->result >= 0;
}

static struct twins *twins_of(struct model *model, const struct operation *operation)
{
	return operation->action.verb == MESSAGE ? &model->messages : &model->restarts;
}

static bool take_answer(struct model *model, const struct operation *twin, int outcome)
{
	struct twins *twins = twins_of(model, twin);

	if (outcome)
		return !twin->returned;
	twins->answered = true;
	return twins->deleted == action_deletes(twin->action);
}

static bool take_hold(struct model *model, const struct operation *operation)
{
	const uint8_t self = operation->actor + 1;

	if (operation->action.verb != OPEN) {
		if (operation->holds == STANDBY && model->standby_holder == self)
			model->standby_holder = 0;
		return true;
	}
	if (operation->action.owner != STANDBY)
		return gave(operation, 0);
	if (model->standby_holder)
		return gave(operation, -EADDRINUSE);
	model->standby_holder = self;
	return gave(operation, 0);
}

static bool take_plain(struct model *model, const struct operation *operation)
{
	const uint8_t id = operation->action.id;
	const bool was_retired = model->own_is_retired;

	switch (operation->action.verb) {
	case LOOKUP:
		return saw(operation, id, model->connections[id]);
	case RELEASE:
		return take_release(model, operation);
	case OPEN:
	case CLOSE:
	case DIE:
		return take_hold(model, operation);
	case ALLOCATE:
		model->standby_csids += !operation->returned || operation->result != -EUSERS;
		return true;
	case RETIRE:
		model->own_is_retired = true;
		return gave(operation, was_retired ? -ENOENT : 0);
	case COUNT_CSIDS:
		return gave(operation, csids_of_standby(model));
	case GROW:
		model->is_full = false;
		return true;
	default:
		return true;
	}
}

static bool take_main(struct model *model, const struct history *history,
		      const struct operation *operation, int outcome)
{
	const enum verb verb = operation->action.verb;

	if (verb <= UNREGISTER)
		return take_write(model, history, operation, outcome);
	if (verb == FAIL_OWNER || verb == EXPIRE)
		return take_failure(model, operation, outcome);
	if (verb == MESSAGE || verb == RESTART)
		return take_answer(model, operation, outcome);
	return !outcome && take_plain(model, operation);
}

/* Outcome 1 is that the set is left alone. */
static bool take_deletion(struct model *model, const struct history *history, struct step step,
			  int outcome)
{
	const enum verb verb = step.operation->action.verb;
	bool may_delete = true, may_leave = false;

	if (verb == MESSAGE || verb == RESTART) {
		struct twins *twins = twins_of(model, step.operation);

		may_delete = !twins->answered;
		may_leave = twins->deleted & step.part;
		twins->deleted |= step.part;
	} else if (verb == FAIL_OWNER || verb == EXPIRE) {
		may_delete = model->succeeded >> step.operation->actor & 1;
		may_leave = !may_delete || history_has(history, RETIRE) ||
			    history_has(history, FAIL_CSID) ||
			    __builtin_popcount(model->succeeded) > 1;
	}
	for (uint8_t id = 0; id < IDS && !outcome; id++)
		if (model->connections[id].sets & step.part)
			model->connections[id].state = CSIDREG_PENDING;
	return outcome ? may_leave : may_delete;
}

/* Guarantees 5 and 6: what was reported held at some moment, and what was not, at some did not. */
static bool take_sighting(const struct model *model, const struct operation *operation, uint8_t id)
{
	const struct sighting is = model->connections[id];
	bool selected = true;

	if (operation->action.verb == LIST)
		selected = is.state == CSIDREG_LIVE && is.sets & operation->action.sets;
	if (operation->action.verb == SCAN)
		selected = is.state == CSIDREG_PENDING && is.owner == operation->holds &&
			   !(model->orphans >> id & 1);
	return saw(operation, id, selected ? is : (struct sighting){ 0 });
}

/* Outcome 1 is that the id is left: the process died first, or another failure made the orphan. */
static bool take_clearance(struct model *model, const struct operation *operation, uint8_t id,
			   int outcome)
{
	const struct sighting is = model->connections[id];
	const bool is_janitor = operation->action.verb != FAIL_OWNER;
	const bool is_orphan = model->orphans >> id & 1;

	if (outcome)
		return !operation->returned ||
		       (!is_janitor &&
			(operation->result < 0 || __builtin_popcount(model->succeeded) > 1));
	if (is_orphan || (is_janitor && is.state == CSIDREG_PENDING && is.owner == NOBODY))
		remove_connection(model, id);
	return true;
}

bool model_take(struct model *model, const struct history *history, struct step step, int outcome)
{
	const struct operation *operation = step.operation;
	const enum verb verb = operation->action.verb;
	const bool fails_owner = verb == FAIL_OWNER || verb == EXPIRE;

	if (step.kind == STEP_MAIN)
		return take_main(model, history, operation, outcome);
	if (verb_surveys(verb))
		return !outcome && take_sighting(model, operation, step.part);
	if (fails_owner && !(model->decided >> operation->actor & 1) &&
	    (verb == FAIL_OWNER || step.kind != STEP_FOR_ID))
		return false;
	if (step.kind == STEP_FOR_SET)
		return take_deletion(model, history, step, outcome);
	if (step.kind == STEP_FOR_ID)
		return take_clearance(model, operation, step.part, outcome);
	model->own_is_retired |= !fails_owner || model->succeeded >> operation->actor & 1;
	return !outcome;
}
