/*
 * A node's private registry, which is as large as it has to be. No daemon tends it: one that fills
 * up moves to a new file, which also leaves its dead sets behind. While too many are open, those
 * that have been idle longest wait as images. The files are removed also if a signal ends us.
 */
#ifndef CSIDCTL_REPLAY_SANDBOX_H
#define CSIDCTL_REPLAY_SANDBOX_H

#include "output/output.h"

#include <csidreg/csidreg.h>

struct sandbox;

struct sandbox *sandbox_new(enum csidreg_node_type role);
void sandbox_free(struct sandbox *sandbox);

/*
 * Gives a handle with room for one more message, which owns what it registers. It lasts until the
 * next call for any sandbox. Complains when it fails.
 */
enum status sandbox_enter(struct sandbox *sandbox, struct csidreg **reg);

/* The handle of the latest call, with no more room than that left. */
struct csidreg *sandbox_handle(const struct sandbox *sandbox);

/* Call it for each connection that comes (1) or goes (-1). */
void sandbox_count(struct sandbox *sandbox, int change);

#endif
