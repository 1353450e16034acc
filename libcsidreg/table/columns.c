#include "table/columns.h"

#include "segment/layout.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

/* These loads race with stores by design. */
#define RACY __attribute__((no_sanitize("thread")))

/* The three scans, around one way of comparing a block. */
#define DEFINE_SCANNER(name, attributes, compare)                                                \
	static attributes void name##_match(const uint16_t *tags, uint32_t blocks, uint16_t tag, \
					    uint64_t *masks)                                     \
	{                                                                                        \
		scheduler_step(tags, blocks * sizeof *tags * BLOCK_SLOTS, false);                \
		for (size_t i = 0; i < blocks; i++)                                              \
			masks[i] |= compare(tags + i * BLOCK_SLOTS, tag);                        \
	}                                                                                        \
	static attributes uint64_t name##_match_block(const uint16_t *tags, uint16_t tag)        \
	{                                                                                        \
		scheduler_step(tags, sizeof *tags *BLOCK_SLOTS, false);                          \
		return compare(tags, tag);                                                       \
	}                                                                                        \
	static attributes uint32_t name##_count_free(const uint16_t *tags, uint32_t blocks,      \
						     uint32_t enough)                            \
	{                                                                                        \
		uint32_t count = 0;                                                              \
		scheduler_step(tags, blocks * sizeof *tags * BLOCK_SLOTS, false);                \
		for (size_t i = 0; i < blocks && count < enough; i++)                            \
			count += (uint32_t)__builtin_popcountll(                                 \
				compare(tags + i * BLOCK_SLOTS, 0));                             \
		return count;                                                                    \
	}

typedef uint16_t eight_tags __attribute__((vector_size(16), aligned(2), may_alias));
typedef uint64_t two_words __attribute__((vector_size(16)));

RACY static inline uint64_t compare_portable(const uint16_t *tags, uint16_t tag)
{
	const eight_tags *vectors = (const eight_tags *)tags;
	const eight_tags weights = { 1, 2, 4, 8, 16, 32, 64, 128 };
	uint64_t mask = 0;

	for (uint32_t i = 0; i < BLOCK_SLOTS / 16; i++) {
		const eight_tags low = (eight_tags)(vectors[2 * i] == tag) & weights;
		const eight_tags high = (eight_tags)(vectors[2 * i + 1] == tag) & weights;
		const two_words bits = (two_words)(low | high << 8);

		/* Each lane has bits of its own, and the product sums the lanes into the top one.
		 */
		mask |= (bits[0] | bits[1]) * 0x0001000100010001 >> 48 << 16 * i;
	}
	return mask;
}

DEFINE_SCANNER(portable, RACY, compare_portable)

const struct column_scanner columns_portable = { portable_match, portable_match_block,
						 portable_count_free };

#ifdef __x86_64__
#define AVX2 RACY __attribute__((target("avx2,popcnt")))

AVX2 static inline uint64_t compare_half_avx2(const uint16_t *tags, __m256i wanted)
{
	const __m256i *vectors = (const __m256i *)tags;
	const __m256i packed =
		_mm256_packs_epi16(_mm256_cmpeq_epi16(_mm256_loadu_si256(vectors), wanted),
				   _mm256_cmpeq_epi16(_mm256_loadu_si256(vectors + 1), wanted));

	/* Packing works within each half of a register, which leaves the middle quarters swapped.
	 */
	return (uint32_t)_mm256_movemask_epi8(_mm256_permute4x64_epi64(packed, 0xd8));
}

AVX2 static inline uint64_t compare_avx2(const uint16_t *tags, uint16_t tag)
{
	const __m256i wanted = _mm256_set1_epi16((short)tag);

	return compare_half_avx2(tags, wanted) | compare_half_avx2(tags + 32, wanted) << 32;
}

DEFINE_SCANNER(avx2, AVX2, compare_avx2)

static const struct column_scanner columns_avx2 = { avx2_match, avx2_match_block, avx2_count_free };
#endif

const struct column_scanner *columns_best(void)
{
#ifdef __x86_64__
	if (__builtin_cpu_supports("avx2"))
		return &columns_avx2;
#endif
	return &columns_portable;
}
