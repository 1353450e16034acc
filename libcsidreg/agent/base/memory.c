#include "agent/base/memory.h"

#include "error.h"
#include "key.h"
#include "segment/layout.h"

#include <sys/mman.h>

#define RING_SIZE (UINT64_C(4) << 20)
#define BUCKETS (UINT64_C(1) << 16)
#define LOOKAHEAD 512
#define WHOLE_SIZE (BUCKETS * sizeof(uint64_t) + RING_SIZE)

struct heading {
	uint64_t digest, place, earlier;
};

void *pages_reserve(size_t size)
{
	void *pages = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	return pages == MAP_FAILED ? NULL : pages;
}

void pages_free(void *pages, size_t size)
{
	if (pages)
		munmap(pages, size);
}

int memory_open(struct memory *memory)
{
	memory->buckets = pages_reserve(WHOLE_SIZE);
	if (!memory->buckets)
		return fail_no_memory();
	memory->ring = (uint8_t *)(memory->buckets + BUCKETS);
	memory->end = 2 * RING_SIZE; /* so that place 0 counts as overwritten */
	return 0;
}

void memory_close(struct memory *memory)
{
	pages_free(memory->buckets, WHOLE_SIZE);
}

void memory_clear(struct memory *memory)
{
	memory->end += RING_SIZE;
}

void *memory_add(struct memory *memory, uint64_t digest, size_t size)
{
	const uint64_t whole = sizeof(struct heading) + (size + 7) / 8 * 8;
	const uint64_t left = RING_SIZE - memory->end % RING_SIZE;
	const uint64_t place = memory->end + (whole > left ? left : 0);
	struct heading *heading = (struct heading *)(memory->ring + place % RING_SIZE);
	uint64_t *bucket = &memory->buckets[digest % BUCKETS];

	*heading = (struct heading){ digest, place, *bucket };
	*bucket = place;
	memory->end = place + whole;
	__builtin_prefetch(memory->ring + (place + LOOKAHEAD) % RING_SIZE, 1);
	return heading + 1;
}

void *memory_at(const struct memory *memory, uint64_t place)
{
	if (memory->end - place > RING_SIZE)
		return NULL;
	return memory->ring + place % RING_SIZE + sizeof(struct heading);
}

static const struct heading *heading_of(const void *record)
{
	return (const struct heading *)record - 1;
}

uint64_t memory_place(const void *record)
{
	return heading_of(record)->place;
}

static void *find_from(const struct memory *memory, uint64_t place, uint64_t digest)
{
	void *record = memory_at(memory, place);

	while (record && heading_of(record)->digest != digest)
		record = memory_at(memory, heading_of(record)->earlier);
	return record;
}

void *memory_find(const struct memory *memory, uint64_t digest)
{
	return find_from(memory, memory->buckets[digest % BUCKETS], digest);
}

void *memory_find_earlier(const struct memory *memory, const void *record)
{
	return find_from(memory, heading_of(record)->earlier, heading_of(record)->digest);
}

static uint64_t stir(uint64_t digest, uint64_t word)
{
	const uint64_t product = (digest ^ word) * UINT64_C(0x9e3779b97f4a7c15);

	return product ^ product >> 29;
}

/* In two lanes, whose multiplications overlap. */
uint64_t digest_of_bytes(const void *bytes, size_t size)
{
	const uint8_t *at = bytes;
	uint64_t even = size, odd = ~size;
	uint64_t words[2];

	for (; size >= sizeof words; at += sizeof words, size -= sizeof words) {
		memcpy(words, at, sizeof words);
		even = stir(even, words[0]);
		odd = stir(odd, words[1]);
	}
	if (at != bytes) {
		/* The last bytes, some of them again: a copy of a fixed size needs no call. */
		memcpy(words, at + size - sizeof words, sizeof words);
	} else {
		memset(words, 0, sizeof words);
		memcpy(words, at, size);
	}
	return stir(stir(even, words[0]) * 3, stir(odd, words[1]));
}

uint64_t digest_of_address(const struct csidreg_key *key, uint64_t seed)
{
	const union packed_key packed = key_pack(key, 0);

	return mix(stir(stir(key->id_type, packed.words[1]), packed.words[2]) ^ seed);
}

uint64_t digest_of_key(const struct csidreg_key *key)
{
	return digest_of_address(key, key_pack(key, 0).words[0]);
}
