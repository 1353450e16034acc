/* Which frames a replay passed over, and why. */
#ifndef CSIDCTL_REPLAY_SKIPPED_H
#define CSIDCTL_REPLAY_SKIPPED_H

#include "capture/dissector.h"

#include <jansson.h>

/* The report's line. */
void print_skipped(const struct dissector *dissector);

/* The count for each reason. */
json_t *skipped_json(const struct dissector *dissector);

/* Warns of signalling that was lost, and if none was found, of where it may be. */
void warn_of_skipped(const struct dissector *dissector);

#endif
