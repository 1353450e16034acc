/* The agent's time, and its descriptor: an epoll of a timer and the registry's doorbell. */
#ifndef CSIDREG_AGENT_WAKER_H
#define CSIDREG_AGENT_WAKER_H

#include "agent/base/state.h"

uint64_t agent_now(const struct csidreg_agent *agent);

/* Some milliseconds behind, and cheap enough for every message. */
uint64_t agent_now_roughly(const struct csidreg_agent *agent);

/* Asks for a run no later than that; 0 is at once. */
void wake_at(struct csidreg_agent *agent, uint64_t when_ns);

/* A run forgets the deadline, and each part asks again for what it still needs. */
void waker_begin_run(struct csidreg_agent *agent);
void waker_end_run(struct csidreg_agent *agent);

int waker_open(struct csidreg_agent *agent);
void waker_close(struct csidreg_agent *agent);

/* Listens to the registry's doorbell, if there is a descriptor and that is not yet done. */
int waker_watch(struct csidreg_agent *agent);
void waker_unwatch(struct csidreg_agent *agent);

/* The doorbell is readable throughout a scan, which would wake a paced one without a pause. */
void waker_mute(struct csidreg_agent *agent, bool muted);

#endif
