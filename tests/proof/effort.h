/* How hard the proofs try, their seeded random numbers, and a hash. tools/prove sets the variables.
 */
#ifndef PROOF_EFFORT_H
#define PROOF_EFFORT_H

#include "segment/layout.h"

#include <stdlib.h>

static inline bool effort_is_long(void)
{
	return getenv("PROVE_LONG");
}

/* A sanitized build is several times slower, and is not the code that ships. */
static inline bool effort_is_sanitized(void)
{
#ifdef __SANITIZE_ADDRESS__
	return true;
#else
	return false;
#endif
}

static inline uint64_t effort_seed(void)
{
	return strtoull(getenv("PROVE_SEED") ?: "1", NULL, 10);
}

static inline uint32_t random_below(uint64_t *state, uint32_t limit)
{
	*state += 0x9e3779b97f4a7c15;
	return (uint32_t)(mix(*state) % limit);
}

static inline uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t size)
{
	for (size_t at = 0; at < size; at += sizeof hash) {
		uint64_t word = 0;

		memcpy(&word, (const uint8_t *)bytes + at,
		       size - at < sizeof word ? size - at : sizeof word);
		hash = mix(hash + 1) + word;
	}
	return mix(hash);
}

#endif
