/*
 * The one shape of word that decides things in the mapping: a version of 40 bits, a state of 3 and
 * a payload of 21. The version survives the reuse of whatever the word governs, so a CAS by
 * someone who was stopped for a day fails.
 */
#ifndef CSIDREG_WORD_H
#define CSIDREG_WORD_H

#include <stdint.h>

#define PAYLOAD_BITS 21
#define PAYLOAD_MAX ((1U << PAYLOAD_BITS) - 1)
#define VERSION_SHIFT 24
#define VERSION_BITS 40

static inline uint64_t word_make(uint64_t version, uint32_t state, uint32_t payload)
{
	return version << VERSION_SHIFT | state << PAYLOAD_BITS | payload;
}

static inline uint64_t word_version(uint64_t word)
{
	return word >> VERSION_SHIFT;
}

static inline uint32_t word_state(uint64_t word)
{
	return (uint32_t)(word >> PAYLOAD_BITS) & 7;
}

static inline uint32_t word_payload(uint64_t word)
{
	return (uint32_t)word & PAYLOAD_MAX;
}

/* The same version in another state. */
static inline uint64_t word_with(uint64_t word, uint32_t state, uint32_t payload)
{
	return word_make(word_version(word), state, payload);
}

/* The next version. */
static inline uint64_t word_next(uint64_t word, uint32_t state, uint32_t payload)
{
	return word_make(word_version(word) + 1, state, payload);
}

#endif
