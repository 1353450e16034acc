#include "refusal.h"
#include "support/process.h"

#include <stdio.h>
#include <string.h>

static const char *plain(const char *text)
{
	static char printed[129];
	uint8_t bytes[64];
	const int count = csidreg_hex_parse(text, bytes, sizeof bytes);

	cr_assert_geq(count, 0, "%s: %s", text, csidreg_error());
	return csidreg_hex_format(bytes, (size_t)count, printed, sizeof printed);
}

Test(hex, lists_may_have_any_separator)
{
	static const char *const forms[] = {
		"840007ab",
		"0x840007AB",
		" 84 00 07 ab\n",
		"84:00:07:ab",
		"8400\r\n07ab",
		"8400  07ab",
		"0x84, 0x00, 0x7, 0xAB,",
		"{0x84,0,0x07,0xab}",
		"\"\\x84\\x00\" \\\n\"\\x07\\xab\";",
		("/* Frame {1} */\nstatic const unsigned char pkt1[4] = {\n"
		 "0x84, 0x00, /* .} */\n0x07, 0xab // ab\n};\n"),
		"unsigned char m[] = {\n  0x84, 0x00, 0x07, 0xab\n};\nunsigned int m_len = 4;\n",
		"uint8_t m[] = \"\\x84\\x00\\x07\\xab\";",
		"[]byte{0x84, 0x0, 0x7, 0xab}",
		"$1 = {0x84, 0x0, 0x7, 0xab}",
		"84-00-07-AB",
		"[0x84, 0x00, 0x07, 0xab]",
		"['0x84', '0x0', '0x7', '0xab']",
		"[84 00 07 ab]",
		"[132, 0, 7, 171]",
		"m = bytes([132, 0, 7, 0xab])",
		"(132, 0, 7, 171)",
		"[-124, 0, 7, -85]",
		"bytes.fromhex('8400 07ab')",
		"b'840007ab'",
		"\ufeff84\u00a000\u202f07\u200b\u2013ab",
		"\u201c84\2400007ab\u201d",
	};

	for (size_t i = 0; i < sizeof forms / sizeof *forms; i++)
		cr_assert_str_eq(plain(forms[i]), "840007ab", "%s", forms[i]);
	cr_assert_str_eq(plain(" \n"), "");
	cr_assert_str_eq(plain("0000 0007 0f c0000201"), "000000070fc0000201");
}

Test(hex, pythons_bytes_have_characters_and_escapes)
{
	cr_assert_str_eq(plain("b'He\\x00\\x13ab\\n\\t\\\\\\'\"{['"), "4865001361620a095c27227b5b");
	cr_assert_str_eq(plain("m = bytearray(b\"'0\\0\\101\"\n  b'\\x840')\n"), "273000418430");
}

Test(hex, gdbs_runs_are_unfolded)
{
	cr_assert_str_eq(plain("$2 = {0x48, 0x0 <repeats 11 times>, 0x1}"),
			 "48000000000000000000000001");
}

/* The last two bytes are the characters "ab", which must not be read as a byte. */
Test(hex, dumps_lose_their_offsets_and_characters)
{
	static const char *const forms[] = {
		"0000   30 31 32 33 34 35 36 37 38 39 7b 20 20 64 65 66   0123456789{  def\n"
		"0010   61 62                                             ab\n",
		"0000  30 31 32 33 34 35 36 37  38 39 7b 20 20 64 65 66   01234567 89{  def\r\n"
		"0010  61 62                                              ab\r\n",
		"12:00:00.000000 IP 192.0.2.1.2123 > 192.0.2.2.2123: UDP, length 18\n"
		"\t0x0000:  3031 3233 3435 3637 3839 7b20 2064 6566  0123456789{..def\n"
		"\t0x0010:  6162                                     ab\n",
		"\t0x0020:  3031 3233 3435 3637 3839 7b20 2064 6566\n\t0x0030:  6162",
		"00000000: 3031 3233 3435 3637 3839 7b20 2064 6566  0123456789{  def\n"
		"00000010: 6162                                     ab\n",
		"00000000  30 31 32 33 34 35 36 37  38 39 7b 20 20 64 65 66  |0123456789{  def|\n"
		"00000010  61 62                                             |ab|\n00000012\n",
		"0000 30 31 32 33 34 35 36 37 38 39 7b 20 20 64 65 66 61 62",
		"0020 30 31 32 33 34 35 36 37 38 39 7b 20 20 64 65 66\n0030 61 62",
		"0000 - 30 31 32 33 34 35 36 37-38 39 7b 20 20 64 65 66   0123456789{  def\n"
		"0010 - 61 62                                             ab\n",
		"Frame (18 bytes):\n"
		"0000\u00a0 30 31 32 33 34 35 36 37 38 39 7b 20 20 64 65 66 \u00a0 0123456789{  "
		"def\n"
		"0010\u00a0 61 62 \u00a0 ab\n",
		"12:00:00.000000 IP (tos 0x0, ttl 64, proto UDP (17), length 46)\n"
		"    192.0.2.1.2123 > 192.0.2.2.2123: UDP, length 18\n"
		"\t0x0000:  3031 3233 3435 3637 3839 7b20 2064 6566\n\t0x0010:  6162\n",
		"(gdb) x/18xb m\n"
		"0x555555558040 <m>:\t0x30\t0x31\t0x32\t0x33\t0x34\t0x35\t0x36\t0x37\n"
		"0x555555558048 <m+8>:   0x38    0x39    0x7b    0x20    0x20    0x64    0x65    "
		"0x66\n"
		"0x555555558050 <m+16>:\t0x61\t0x62\n(gdb) ",
		"0x7fffffffe0a0:\t0x3130\t0x3332\t0x3534\t0x3736\t0x3938\t0x207b\t0x6420\t0x6665\n"
		"0x7fffffffe0b0:\t0x6261\n",
	};

	for (size_t i = 0; i < sizeof forms / sizeof *forms; i++)
		cr_assert_str_eq(plain(forms[i]), "303132333435363738397b20206465666162", "%s",
				 forms[i]);
}

/* The programs themselves write the dumps: of 71 bytes, with lines that repeat. */
Test(hex, what_od_hexdump_and_xxd_print_is_read_back, .fini = fixture_end)
{
	static const char *const commands[] = {
		"od -Ax -tx1", "od -tx1",     "od -Ad -tx1", "od -An -v -tx1", "od -Ax -tx1z",
		"od -x",       "od -Ax -tx4", "hexdump",     "hexdump -C",     "xxd",
		"xxd -i",      "xxd -p",      "xxd -g1 -c8", "xxd -u -g4",
	};
	uint8_t bytes[71] = { [0] = 0x48, 0x65, '|', ' ', '{', [66] = 'a', 'b', ' ', 'c', 'd' };
	uint8_t parsed[sizeof bytes];
	char command[512];

	write_file(scratch_path("bytes"), bytes, sizeof bytes);
	for (size_t i = 0; i < sizeof commands / sizeof *commands; i++) {
		snprintf(command, sizeof command, "%s '%s'", commands[i], scratch_path("bytes"));

		const struct run run = run_program(ARGV("sh", "-c", command), NULL);

		if (run.status == 127)
			skip_test("od, hexdump or xxd is not installed");
		memset(parsed, 0xff, sizeof parsed);
		cr_assert_eq(csidreg_hex_parse(run.out, parsed, sizeof parsed), sizeof bytes,
			     "%s: %s", commands[i], csidreg_error());
		cr_assert_arr_eq(parsed, bytes, sizeof bytes, "%s", commands[i]);
	}
}

Test(hex, doubtful_text_is_refused)
{
	static const char *const cases[][2] = {
		{ "84 0g", "\"0g\" is not hexadecimal" },
		{ "84 007", "\"007\" has an odd number" },
		{ "8 4", "odd number" },
		{ "0x", "is not hexadecimal" },
		{ "{ 0x84, 10 }", "\"10\" in a C array" },
		{ "{ 0x84 }; { 0x85 };", "more after the end" },
		{ "84 /* 00", "is not hexadecimal" },
		{ "0000   84 00\n0010   07", "should go on at offset 0002" },
		{ "000000 84 00\n000003\n", "should go on at offset 0002" },
		{ "0000000 062510 011400\n0000004\n", "\"062510\" looks octal" },
		{ "0000000 110 145\n0000002\n", "\"110\" looks octal" },
		{ "0x7fffffffe0a0:\t72\t10", "gdb's values lack 0x" },
		{ "0000000 0000 0000 0000 0000 0000 0000 0000 0000\n*\n0000040\n", "dump with -v" },
		{ "[48, 65]", "may be decimal or hexadecimal" },
		{ "[1, 256]", "\"256\" in a decimal list" },
		{ "84 00 [07]", "is not hexadecimal" },
		{ "[0x84] 07", "more after the end" },
		{ "char m[] = { 0x84 };\nunsigned int m_len = 2;", "length is given as 2" },
		{ "b'He\\x0", "no escape of Python's" },
		{ "b'He", "closing quote" },
	};
	uint8_t bytes[8];

	for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
		assert_refused(csidreg_hex_parse(cases[i][0], bytes, sizeof bytes), cases[i][1]);
}

Test(hex, nothing_is_written_past_the_room)
{
	uint8_t bytes[3] = { 0 };
	char text[4];

	assert_result(csidreg_hex_parse("010203", bytes, 2), -EMSGSIZE);
	cr_assert_str_eq(csidreg_error(), "3 bytes are too many; at most 2 fit");
	cr_assert_eq(bytes[2], 0);
	cr_assert_str_eq(csidreg_hex_format(bytes, 2, text, sizeof text), "01");
}
