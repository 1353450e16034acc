/* Showing the record of a deletion, which events and notices share. */
#ifndef CSIDCTL_JOURNAL_H
#define CSIDCTL_JOURNAL_H

#include "command.h"

#include <jansson.h>

/* Both fetch the event's keys, and the neighbours of a notice as far as they are known. */
json_t *event_json(struct csidreg *reg, const struct csidreg_event *event);
void print_event(struct csidreg *reg, const struct csidreg_event *event);

#endif
