/* Showing what the procedures made of a message. */
#ifndef CSIDCTL_OUTCOME_H
#define CSIDCTL_OUTCOME_H

#include <csidreg/csidreg.h>
#include <jansson.h>

/* Call it right after csidreg_receive(), whose reason it takes. "send" starts empty. */
json_t *outcome_json(const struct csidreg_message *message, const struct csidreg_outcome *outcome);

/* Adds a request to the "send" of such a report. */
void outcome_add_request(json_t *report, const struct csidreg_request *request);

/* For people. It leaves the reference with the caller. */
void print_outcome(const json_t *report);

/* Whether the message has to come with a connection's id. */
bool is_about_one_connection(const struct csidreg_message *message);

#endif
