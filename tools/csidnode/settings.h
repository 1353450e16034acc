/* What the command line says. It is read once, before any worker starts. */
#ifndef CSIDNODE_SETTINGS_H
#define CSIDNODE_SETTINGS_H

#include "common/signalling.h"

/* The low bits of a sequence number tell whose request it is. */
#define MAX_WORKERS 16
#define MAX_PGWS 16

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define KEY_TEXT(key) \
	csidreg_key_format(key, (char[CSIDREG_KEY_TEXT_SIZE]){ 0 }, CSIDREG_KEY_TEXT_SIZE)
#define ADDRESS_TEXT(key) \
	csidreg_node_id_format(key, (char[CSIDREG_KEY_TEXT_SIZE]){ 0 }, CSIDREG_KEY_TEXT_SIZE)

struct settings {
	enum csidreg_node_type role;
	struct csidreg_key self, sgw, upf; /* as neighbours; the kind is 0 if there is none */
	struct csidreg_key pgws[MAX_PGWS];
	size_t pgw_count;
	struct csidreg_key node_id; /* of its FQ-CSIDs */
	const char *registry, *commands, *capture;
	uint32_t workers, connections, port_offset, restart_counter;
	uint32_t timeout_ms, retries, echo_interval, teardown_rate;
	uint32_t started; /* seconds since 1900: the Recovery Time Stamp */
	bool pmip, no_feature, strict_sender, prn;
};

extern struct settings settings;

/* Exits after --help, --version or wrong usage. */
void settings_read(int argc, char *argv[]);

/* Each parser says what is wrong, naming `what`, before it returns false. */
bool parse_number(const char *what, const char *text, uint32_t min, uint32_t max, uint32_t *number);
bool parse_address(const char *what, const char *text, enum csidreg_node_type type,
		   struct csidreg_key *key);

/* Whether the neighbour's address is of the node's own family. It says so if not. */
bool is_reachable(const struct csidreg_key *neighbour);

/* Whether the role starts connections, where the others only take them. */
bool role_originates(void);

/* Zeroed. Exits if there is no memory. */
void *allocate(size_t size) __attribute__((returns_nonnull));

#endif
