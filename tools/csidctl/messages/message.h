/* What decode and receive share: messages and FQ-CSIDs as text. */
#ifndef CSIDCTL_MESSAGE_H
#define CSIDCTL_MESSAGE_H

#include "command.h"

#include <jansson.h>

/* Appends a SET for each CSID to `sets`, or for a removal its node type or "all" to `clear`. */
void append_fqcsid(const struct csidreg_fqcsid *fqcsid, json_t *sets, json_t *clear);

/* One line of a report with an array's texts, unless it is empty. */
void print_texts(const char *label, const json_t *texts);

/* The line of a report that says what the message is. */
void print_heading(const struct csidreg_message *message);

#endif
