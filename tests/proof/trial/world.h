/* A registry in a known state, with handles on it, that can be put back for trial after trial. */
#ifndef PROOF_WORLD_H
#define PROOF_WORLD_H

#include "proof/trial/actor.h"
#include "proof/trial/model.h"
#include "proof/trial/scripts.h"

#include <stddef.h>

#define PLAYERS 3

struct world {
	const struct stage *stage;
	struct history *history; /* shared with children */
	struct actor players[PLAYERS];
	struct actor *dead; /* the player that world_kill() has ended */

	struct csidreg *plain[PLAYERS];
	struct csidreg *worker; /* NULL if another process is to hold WORKER */
	struct csidreg *daemon;
	struct csidreg *auditor, *keeper; /* the audit's own: with a role, and for its janitor */

	/* As the stage's actions left things. */
	struct model start;
	struct history prelude;
	uint32_t strangers; /* connections that only fill the registry */
	uint8_t *image;
	size_t image_size;
};

void world_create(struct world *world, const struct stage *stage, bool with_worker);
void world_destroy(struct world *world);

/* Makes the present state the one to go back to. */
void world_keep(struct world *world);

/* Puts back part of the file. */
void world_restore(const struct world *world, size_t offset, size_t size);

/* Puts back all that is not in the file. */
void world_reset(struct world *world);

struct actor *world_seat(struct world *world, uint8_t number, enum seat seat);

/* For all that the registry can tell, the player's process dies: its locks go. */
void world_kill(struct world *world, struct actor *player);

/* Whether the descriptor of WORKER's handle is readable. */
bool world_is_woken(const struct world *world);

/* Closes the handles that the players have opened, and says whether there were any. */
bool world_dismiss(struct world *world);

/* Examines the registry and the history, with every player idle or dead. Returns a fault or NULL.
 */
const char *world_audit(struct world *world);

#endif
