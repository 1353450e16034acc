/*
 * A memory of fixed size for records that are found by a digest: a ring, in which new records
 * overwrite the oldest. Nothing is allocated or freed for a record, and nothing has to expire.
 *
 * A record's place is its offset in the stream of all records ever written. So places tell which
 * of two is later, and whether a record is still there. Each links to the one before in its bucket.
 */
#ifndef CSIDREG_AGENT_MEMORY_H
#define CSIDREG_AGENT_MEMORY_H

#include <csidreg/key.h>

struct memory {
	uint64_t *buckets;
	uint8_t *ring;
	uint64_t end; /* the place of the next record */
};

/* Its pages come as they are used. */
int memory_open(struct memory *memory);
void memory_close(struct memory *memory);
void memory_clear(struct memory *memory);

/* Room for a record of up to 128 KiB, not zeroed. Pointers to older records may become invalid. */
void *memory_add(struct memory *memory, uint64_t digest, size_t size);

/* The latest record with that digest, or the one before `record`; NULL if there is none. */
void *memory_find(const struct memory *memory, uint64_t digest);
void *memory_find_earlier(const struct memory *memory, const void *record);

/* Places are never 0. memory_at() gives NULL for 0, and for a record that is overwritten. */
uint64_t memory_place(const void *record);
void *memory_at(const struct memory *memory, uint64_t place);

uint64_t digest_of_bytes(const void *bytes, size_t size);
uint64_t digest_of_key(const struct csidreg_key *key);
uint64_t digest_of_address(const struct csidreg_key *key, uint64_t seed);

/* Zeroed address space that costs nothing until it is used; NULL if there is none. */
void *pages_reserve(size_t size);
void pages_free(void *pages, size_t size);

#endif
