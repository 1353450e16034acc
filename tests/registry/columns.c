#include "table/columns.h"

#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

#define BLOCKS 16

/* Among them the values that a signed or a bytewise comparison would confuse. */
static const uint16_t values[] = { 0, 1, 0x7f, 0x80, 0xff, 0x100, 0x7fff, 0x8000, 0xff00, 0xffff };

#define VALUES (sizeof values / sizeof values[0])

static void assert_like_a_plain_loop(const struct column_scanner *scanner)
{
	unsigned short seed[3] = { 1 };
	uint16_t tags[BLOCKS * 64];

	for (size_t round = 0; round < 200; round++) {
		const uint16_t wanted = values[round % VALUES];
		uint64_t expected[BLOCKS] = { 0 }, masks[BLOCKS] = { 0 };
		struct tag_map map = { 0 };
		uint32_t free = 0;

		for (size_t i = 0; i < BLOCKS * 64; i++) {
			tags[i] = values[(size_t)nrand48(seed) %
					 (1 + round % VALUES + round / 100) % VALUES];
			expected[i / 64] |= (uint64_t)(tags[i] == wanted) << i % 64;
			free += tags[i] == 0;
		}
		scanner->match(tags, BLOCKS, wanted, masks);
		cr_assert_arr_eq(masks, expected, sizeof masks);
		memset(masks, 0, sizeof masks);
		tag_map_add(&map, wanted);
		tag_map_add(&map, wanted ^ 0x1234);
		scanner->match_map(tags, BLOCKS, &map, masks);
		cr_assert_arr_eq(masks, expected, sizeof masks);
		cr_assert_eq(scanner->match_block(tags + 64, wanted), expected[1]);
		cr_assert_eq(scanner->count_free(tags, BLOCKS, UINT32_MAX), free);
	}
}

Test(columns, portable_scans_match_a_plain_loop)
{
	assert_like_a_plain_loop(&columns_portable);
}

Test(columns, this_processors_scans_match_a_plain_loop)
{
#ifdef __x86_64__
	cr_assert_eq(columns_best() != &columns_portable, !!__builtin_cpu_supports("avx2"));
#endif
	assert_like_a_plain_loop(columns_best());
}
