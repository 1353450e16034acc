/*
 * Entries are numbered from 1 as they come, and lie in a ring. A chain leads from newer numbers to
 * older ones, and ends at the first that has been overwritten, so nothing is ever unlinked.
 */
#include "capture/recent.h"

#include "memory.h"

#include <string.h>
#include <sys/param.h>
#include <xxhash.h>

struct entry {
	uint64_t key, older;
	uint64_t value[];
};

struct recent {
	size_t capacity, entry_size;
	uint64_t latest;
	uint64_t *heads;
	uint8_t *ring;
};

struct recent *recent_new(size_t capacity, size_t value_size)
{
	struct recent *recent = allocate(sizeof *recent);

	recent->capacity = capacity;
	recent->entry_size = sizeof(struct entry) + roundup(value_size, sizeof(uint64_t));
	recent->heads = allocate(capacity * sizeof *recent->heads);
	recent->ring = allocate(capacity * recent->entry_size);
	return recent;
}

void recent_free(struct recent *recent)
{
	free(recent->heads);
	free(recent->ring);
	free(recent);
}

static struct entry *entry_at(const struct recent *recent, uint64_t number)
{
	return (void *)(recent->ring + (number & (recent->capacity - 1)) * recent->entry_size);
}

static void *find_from(const struct recent *recent, uint64_t number, uint64_t key)
{
	while (number && recent->latest - number < recent->capacity) {
		struct entry *entry = entry_at(recent, number);

		if (entry->key == key)
			return entry->value;
		number = entry->older;
	}
	return NULL;
}

void *recent_find(const struct recent *recent, uint64_t key)
{
	return find_from(recent, recent->heads[key & (recent->capacity - 1)], key);
}

void *recent_older(const struct recent *recent, const void *value)
{
	const struct entry *entry = (const struct entry *)value - 1;

	return find_from(recent, entry->older, entry->key);
}

void *recent_add(struct recent *recent, uint64_t key)
{
	uint64_t *head = &recent->heads[key & (recent->capacity - 1)];
	struct entry *entry = entry_at(recent, ++recent->latest);

	memset(entry, 0, recent->entry_size);
	entry->key = key;
	entry->older = *head;
	*head = recent->latest;
	return entry->value;
}

uint64_t hash_more(uint64_t seed, const void *bytes, size_t size)
{
	return XXH64(bytes, size, seed);
}
