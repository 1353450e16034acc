#include "refusal.h"

static const char *reprinted(const char *text)
{
	static char printed[CSIDREG_KEY_TEXT_SIZE];
	struct csidreg_key key;

	assert_result(csidreg_key_parse(text, &key), 0);
	return csidreg_key_format(&key, printed, sizeof printed);
}

Test(keys, canonical_forms_print_as_they_parse)
{
	static const char *const forms[] = {
		"mme/192.0.2.1/7",
		"any/0.0.0.0/0",
		"sgw/2001:db8::1/65535",
		"pgw/262-01-17/7",
		"pgw/001-00-0/1",
		"twan/310-410-4095/1",
		"upf/1048-575-4095/1",
		"mme/192.0.2.1/*",
		"sgw@192.0.2.2",
		"epdg@::ffff:192.0.2.1",
		"mme@::1:2",
		"mme@::",
		"epdg/ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff/65535",
	};

	for (size_t i = 0; i < sizeof forms / sizeof *forms; i++)
		cr_assert_str_eq(reprinted(forms[i]), forms[i]);
}

Test(keys, other_spellings_become_canonical)
{
	cr_assert_str_eq(reprinted("SMF/2001:0DB8:0:0:1:0:0:1/0x10"), "pgw/2001:db8::1:0:0:1/16");
	cr_assert_str_eq(reprinted("mme@2001:db8::1:1:1:1:1"), "mme@2001:db8:0:1:1:1:1:1");
	cr_assert_str_eq(reprinted("mme/262-001-017/010"), "mme/262-01-17/10");
}

Test(keys, fields_are_those_of_the_wire)
{
	const struct csidreg_key expected = csidreg_key_fqcsid(
		CSIDREG_PGW, CSIDREG_ID_PLMN, (uint8_t[]){ 0x12, 0x30, 0x45, 0x01 }, 9);
	struct csidreg_key key;

	memset(&key, 0xff, sizeof key);
	assert_result(csidreg_key_parse("pgw/074-500-1281/9", &key), 0);
	cr_assert_arr_eq(&key, &expected, sizeof key);

	assert_result(csidreg_node_id_parse("192.0.2.1", &key), 0);
	cr_assert_eq(key.id_type, CSIDREG_ID_IPV4);
	cr_assert_arr_eq(key.node_id, ((uint8_t[16]){ 192, 0, 2, 1 }), 16);
	cr_assert_eq(key.csid, 9);
}

Test(keys, refusals_name_the_bad_part_and_leave_the_key)
{
	static const char *const cases[][2] = {
		{ "", "is no set" },
		{ "mme/192.0.2.1", "TYPE/NODE-ID/CSID or TYPE@ADDRESS" },
		{ "hss/192.0.2.1/7", "\"hss\" is no node type" },
		{ "mme/192.0.2.256/7", "\"192.0.2.256\" is no node-ID" },
		{ "mme/192.0.2.1/65536", "\"65536\" is no CSID; use 0 to 65535" },
		{ "mme/192.0.2.1/-1", "\"-1\" is no CSID" },
		{ "mme/192.0.2.1/7/8", "\"7/8\" is no CSID" },
		{ "mme/192.0.2.1/", "\"\" is no CSID" },
		{ "mme/262-01-4096/7", "0 to 4095" },
		{ "mme/262-1-17/7", "an MNC of 2 or 3" },
		{ "mme/1048-576-0/7", "is no node-ID" },
		{ "sgw@262-01-17", "is no IPv4 or IPv6 address" },
		{ "sgw@", "is no IPv4 or IPv6 address" },
	};
	const struct csidreg_key before = fqcsid(CSIDREG_MME, 1, 1);
	struct csidreg_key key = before;

	for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
		assert_refused(csidreg_key_parse(cases[i][0], &key), cases[i][1]);
	cr_assert_arr_eq(&key, &before, sizeof key);
}

Test(keys, text_is_cut_to_fit)
{
	const struct csidreg_key key = fqcsid(CSIDREG_MME, 1, 1);
	char text[6];

	cr_assert_str_eq(csidreg_key_format(&key, text, sizeof text), "mme/1");
}

Test(ids, are_decimal_or_hexadecimal_and_fit_64_bits)
{
	static const char *const bad[] = {
		"",
		"0x",
		"-1",
		"+1",
		" 1",
		"1 ",
		"1e3",
		"ff",
		"18446744073709551616",
		"0x10000000000000000",
	};
	char text[CSIDREG_ID_TEXT_SIZE];
	uint64_t id;

	assert_result(csidreg_id_parse("010", &id), 0);
	cr_assert_eq(id, 10);
	assert_result(csidreg_id_parse("0X00aB", &id), 0);
	cr_assert_str_eq(csidreg_id_format(id, text, sizeof text), "0xab");
	assert_result(csidreg_id_parse("18446744073709551615", &id), 0);
	cr_assert_str_eq(csidreg_id_format(id, text, sizeof text), "0xffffffffffffffff");
	cr_assert_str_eq(csidreg_id_format(0, text, sizeof text), "0x0");
	for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
		assert_refused(csidreg_id_parse(bad[i], &id), "use 0 to 18446744073709551615");
}
