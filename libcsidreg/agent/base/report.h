/* What the agent tells the core's log, and what it does about an error of the registry. */
#ifndef CSIDREG_AGENT_REPORT_H
#define CSIDREG_AGENT_REPORT_H

#include "agent/base/state.h"

/* The text follows the neighbour's name, if there is one. */
void report(struct csidreg_agent *agent, enum csidreg_report_kind kind,
	    const struct csidreg_key *neighbour, uint64_t count, const char *format, ...)
	__attribute__((format(printf, 5, 6)));

/* These two quote csidreg_error(). Trouble is reported once, until a minute has passed without. */
void report_trouble(struct csidreg_agent *agent, int error);
void report_bad_message(struct csidreg_agent *agent, const struct csidreg_message *message,
			const struct csidreg_key *source);

/* Closes the registry, and asks for a run that opens it again. */
void registry_drop(struct csidreg_agent *agent, int error);

/* Passes a call's result through. A stale registry is dropped, and other errors are trouble. */
int checked(struct csidreg_agent *agent, int result);

static inline const char *plural(uint64_t count)
{
	return count == 1 ? "" : "s";
}

#endif
