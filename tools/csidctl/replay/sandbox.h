/* A private registry, one at a time. It is removed also if a signal ends the program. */
#ifndef CSIDCTL_REPLAY_SANDBOX_H
#define CSIDCTL_REPLAY_SANDBOX_H

#include "output/output.h"

#include <csidreg/csidreg.h>

/* The handle owns what it registers. Call sandbox_close() also if this fails. */
enum status sandbox_open(const struct csidreg_settings *settings, enum csidreg_node_type role,
			 struct csidreg **reg);
void sandbox_close(struct csidreg *reg);

#endif
