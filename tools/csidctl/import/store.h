/* Checked rows, kept until the whole file has been read. Packed, they take about its size. */
#ifndef CSIDCTL_IMPORT_STORE_H
#define CSIDCTL_IMPORT_STORE_H

#include <csidreg/connection.h>

struct stored_row {
	uint64_t id;
	uint64_t line;
	size_t offset; /* of its sets, owner and data in `bytes` */
	uint8_t role;
	uint8_t set_count;
	uint8_t owner_length;
	uint8_t data_length;
};

/* Start with all zeros. */
struct store {
	struct stored_row *rows;
	size_t count;
	uint8_t *bytes;
	size_t used;
	size_t room;
};

void store_add(struct store *store, const struct csidreg_connection *connection, uint64_t line);
void store_get(const struct store *store, size_t index, struct csidreg_connection *connection);

/* By role, id and line. */
void store_sort(struct store *store);
void store_free(struct store *store);

#endif
