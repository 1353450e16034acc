/* Warnings in the log: of tables near their limit, and of owners that are late with releases. */
#ifndef CSIDREGD_WARNINGS_H
#define CSIDREGD_WARNINGS_H

#include "settings/settings.h"

#include <csidreg/admin.h>

#define RESOURCES (CSIDREG_RESOURCE_EVENT_NUMBERS + 1)

/* All zeros is the start. Times are on the monotonic clock, and 0 while all is well. */
struct warnings {
	uint64_t next_survey_ns;
	uint64_t activity; /* at the latest survey */
	bool settled; /* that survey found nothing that time alone could make worse */
	uint64_t connections_warned_ns;
	uint64_t resource_warned_ns[RESOURCES];
	uint64_t backlog_warned_ns;
	uint64_t unrecorded; /* deletions without an event, as of the latest warning */
};

/* Call it at every tick. It reads every connection, but only as often as is cheap.
 * Fails only with -EUCLEAN. */
int warnings_tick(struct warnings *warnings, struct csidreg *reg, const struct settings *settings);

#endif
