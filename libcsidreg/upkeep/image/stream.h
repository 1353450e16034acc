/* Writing and reading the fields of items. After the first error both do nothing more. */
#ifndef CSIDREG_STREAM_H
#define CSIDREG_STREAM_H

#include "upkeep/image/image.h"

struct writer {
	image_sink sink;
	void *context;
	int error;
	size_t used;
	uint8_t buffer[1 << 18];
};

void put_bytes(struct writer *writer, const void *bytes, size_t size);
void put_number(struct writer *writer, uint64_t value, size_t size);
void put_key(struct writer *writer, const struct csidreg_key *key);
void put_text(struct writer *writer, const char *text);

/* Returns the first error. */
int writer_flush(struct writer *writer);

/* What it cannot read comes out as zeros. */
struct reader {
	const uint8_t *next;
	size_t left;
	bool failed;
};

void get_bytes(struct reader *reader, void *bytes, size_t size);
uint64_t get_number(struct reader *reader, size_t size);
uint8_t get_role(struct reader *reader);
struct csidreg_key get_key(struct reader *reader);
void get_text(struct reader *reader, char *text, size_t room);

#endif
