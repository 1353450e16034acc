/* Output for scripts. Whatever takes a json_t here also takes its reference. */
#ifndef CSIDCTL_JSON_H
#define CSIDCTL_JSON_H

#include <csidreg/csidreg.h>
#include <jansson.h>

/* On one line. */
void print_json(json_t *value);

/*
 * An array, printed an element a line so that it need not fit in memory. Start with all zeros.
 * If a listing fails midway leave the array open, so that no script takes it for the whole.
 */
struct json_stream {
	bool begun;
};

void stream_element(struct json_stream *stream, json_t *element);
void stream_end(const struct json_stream *stream);

json_t *count_json(uint64_t count);

/* null if it is empty. Malformed UTF-8 becomes U+FFFD. */
json_t *text_json(const char *text);

/* RFC 3339 in UTC, or null for 0. */
json_t *time_json(uint64_t time_ns);

json_t *key_json(const struct csidreg_key *key);
json_t *keys_json(const struct csidreg_key *keys, size_t count);
json_t *connection_json(const struct csidreg_connection *connection, size_t data_size);
json_t *set_json(const struct csidreg_set *set);
json_t *owner_json(const struct csidreg_owner *owner);

#endif
