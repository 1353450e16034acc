/*
 * The daemon's work on the registry: it finishes what the dead began, releases what has no owner,
 * reclaims sets, fails owners whose grace period is over, and repeats wake-ups. It keeps nothing
 * that matters outside the mapping, so it may die at any instruction. A registry has one janitor.
 */
#ifndef CSIDREG_JANITOR_H
#define CSIDREG_JANITOR_H

#include <csidreg/handle.h>

#define JANITOR_TICK_MS 100

struct janitor;

/* What one tick did. */
struct janitor_report {
	uint32_t deaths; /* of handles that were never closed */
	uint32_t owners_failed;
	uint64_t slots_recovered; /* that the dead had left */
	uint64_t released; /* pending connections without an owner */
	uint64_t sets_reclaimed;
};

/* `reg` is writable, has the role CSIDREG_ANY, and outlives the janitor. */
int janitor_open(struct janitor **janitor, struct csidreg *reg);
void janitor_close(struct janitor *janitor);

/*
 * The files that the registry has replaced, for as long as a living owner has one open. Most owners
 * show that by themselves, but not those on release 1.0, or in another directory. NULL is none.
 */
struct predecessors;

/* `fd` stays the caller's. */
int predecessors_add(struct predecessors **list, int fd);

/* Closes those that no owner has any more, so that their space can be freed. */
void predecessors_prune(struct predecessors **list);
void predecessors_free(struct predecessors *list);

/* Has the janitor prune the list, and fail no owner that lives in it. The list outlives it. */
void janitor_respect(struct janitor *janitor, struct predecessors **predecessors);

/*
 * Call it every JANITOR_TICK_MS, and sooner when the doorbell rings. It paces its long scans by
 * the monotonic clock, so calling it often costs little.
 */
int janitor_tick(struct janitor *janitor, struct janitor_report *report);

/* A tick that puts nothing off. */
int janitor_settle(struct janitor *janitor, struct janitor_report *report);

#endif
