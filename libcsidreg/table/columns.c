#include "table/columns.h"

#include "segment/layout.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

/* These loads race with stores by design. */
#define RACY __attribute__((no_sanitize("thread")))

/* The scans, around one way of comparing a block with a tag, and one with a map. */
/* NOLINTBEGIN(bugprone-macro-parentheses): attributes take none */
#define DEFINE_SCANNER(name, attributes, compare, look_up)                                       \
	static attributes void name##_match(const uint16_t *tags, uint32_t blocks, uint16_t tag, \
					    uint64_t *masks)                                     \
	{                                                                                        \
		scheduler_step(tags, blocks * sizeof *tags * BLOCK_SLOTS, false);                \
		for (size_t i = 0; i < blocks; i++)                                              \
			masks[i] |= compare(tags + i * BLOCK_SLOTS, tag);                        \
	}                                                                                        \
	static attributes void name##_match_map(const uint16_t *tags, uint32_t blocks,           \
						const struct tag_map *map, uint64_t *masks)      \
	{                                                                                        \
		scheduler_step(tags, blocks * sizeof *tags * BLOCK_SLOTS, false);                \
		for (size_t i = 0; i < blocks; i++)                                              \
			masks[i] |= look_up(tags + i * BLOCK_SLOTS, map);                        \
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
/* NOLINTEND(bugprone-macro-parentheses) */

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

RACY static inline uint64_t look_up_portable(const uint16_t *tags, const struct tag_map *map)
{
	uint64_t mask = 0;

	for (uint32_t i = 0; i < BLOCK_SLOTS; i++) {
		const uint16_t tag = tags[i];

		mask |= (uint64_t)(map->bits[tag / 32] >> tag % 32 & 1) << i;
	}
	return mask;
}

DEFINE_SCANNER(portable, RACY, compare_portable, look_up_portable)

const struct column_scanner columns_portable = { portable_match, portable_match_map,
						 portable_match_block, portable_count_free };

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

AVX2 static inline uint64_t look_up_avx2(const uint16_t *tags, const struct tag_map *map)
{
	uint64_t mask = 0;

#pragma GCC unroll 8
	for (uint32_t i = 0; i < BLOCK_SLOTS; i += 8) {
		const __m256i eight =
			_mm256_cvtepu16_epi32(_mm_loadu_si128((const void *)&tags[i]));
		const __m256i words = _mm256_i32gather_epi32((const int *)map->bits,
							     _mm256_srli_epi32(eight, 5), 4);
		/* Each tag's bit becomes the sign of its word. */
		const __m256i signs =
			_mm256_sllv_epi32(words, _mm256_andnot_si256(eight, _mm256_set1_epi32(31)));

		mask |= (uint64_t)_mm256_movemask_ps(_mm256_castsi256_ps(signs)) << i;
	}
	return mask;
}

DEFINE_SCANNER(avx2, AVX2, compare_avx2, look_up_avx2)

static const struct column_scanner columns_avx2 = { avx2_match, avx2_match_map, avx2_match_block,
						    avx2_count_free };
#endif

const struct column_scanner *columns_best(void)
{
#ifdef __x86_64__
	if (__builtin_cpu_supports("avx2"))
		return &columns_avx2;
#endif
	return &columns_portable;
}
