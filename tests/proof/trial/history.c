#include "proof/trial/history.h"

#include <csidreg/connection.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct operation *history_begin(struct history *history, uint8_t actor, uint8_t holds,
				struct action action)
{
	struct operation *operation = &history->operations[history->count];

	if (++history->count > MAX_OPERATIONS)
		abort();
	/* Padding too, since operations are hashed. */
	memset(operation, 0, sizeof *operation);
	operation->action = action;
	operation->actor = actor;
	operation->holds = holds;
	operation->value = history->count;
	operation->begun = ++history->clock;
	operation->ended = NEVER;
	return operation;
}

void history_end(struct history *history, struct operation *operation)
{
	operation->ended = ++history->clock;
	operation->returned = true;
}

uint8_t action_deletes(struct action action)
{
	static const uint8_t implied[VERBS] = {
		[RESTART] = N1, [FAIL_CSID] = OWN, [FAIL_OWNER] = OWN, [EXPIRE] = OWN
	};

	return action.verb == DELETE || action.verb == MESSAGE ? action.sets : implied[action.verb];
}

void history_note_death(struct history *history, uint8_t actor, uint8_t holds)
{
	for (uint8_t i = 0; i < history->count; i++) {
		struct operation *operation = &history->operations[i];

		if (operation->actor != actor || operation->ended != NEVER)
			continue;
		if (operation->action.verb == OPEN)
			holds = operation->action.owner;
		if (!action_deletes(operation->action))
			operation->ended = ++history->clock;
	}
	history_end(history, history_begin(history, actor, holds, (struct action){ .verb = DIE }));
}

void history_note_settled(struct history *history)
{
	history->clock++;
	for (uint8_t i = 0; i < history->count; i++)
		if (history->operations[i].ended == NEVER)
			history->operations[i].ended = history->clock;
}

bool history_has(const struct history *history, enum verb verb)
{
	FOR_EACH_OPERATION (operation, history)
		if (operation->action.verb == verb)
			return true;
	return false;
}

static void print_sets_and_owner(uint8_t sets, uint8_t owner)
{
	static const char *const set_names[SET_COUNT] = { " M1", " M2", " S1", " N1", " OWN" };
	static const char *const owner_names[OWNER_COUNT] = { "", " WORKER", " STANDBY" };

	for (int set = 0; set < SET_COUNT; set++)
		if (sets >> set & 1)
			fputs(set_names[set], stderr);
	fputs(owner_names[owner], stderr);
}

static void print_operation(const struct operation *operation)
{
	static const char *const verbs[VERBS] = {
		"",	 "register", "update", "move",	    "swap",	   "unregister", "lookup",
		"batch", "list",     "delete", "message",   "restart",	   "scan",	 "release",
		"tell",	 "allocate", "retire", "fail CSID", "count CSIDs", "fail owner", "open",
		"close", "grow",     "settle", "expire",    "die",
	};
	const struct action action = operation->action;

	fprintf(stderr, "  %3u..%-3u actor %u: %s", operation->begun, operation->ended,
		operation->actor, verbs[action.verb]);
	if (action.verb <= LOOKUP || action.verb == RELEASE)
		fprintf(stderr, " %c", 'A' + action.id);
	print_sets_and_owner(action.sets, action.owner);
	if (action.verb <= SWAP)
		fprintf(stderr, " #%u", operation->value);
	if (operation->returned)
		fprintf(stderr, " = %d", operation->result);
	else
		fputs(", never returned", stderr);
	for (int id = 0; id < IDS; id++) {
		const struct sighting seen = operation->seen[id];

		if (!seen.state)
			continue;
		fprintf(stderr, "; %c #%u %s", 'A' + id, seen.value,
			seen.state == CSIDREG_LIVE ? "live" : "pending");
		print_sets_and_owner(seen.sets, seen.owner);
	}
	fprintf(stderr, "%s%s\n", operation->told ? "; told" : "",
		operation->garbled ? "; garbled" : "");
}

void history_print(const struct history *history)
{
	FOR_EACH_OPERATION (operation, history)
		print_operation(operation);
}
