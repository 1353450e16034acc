#include "refusal.h"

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
	};

	for (size_t i = 0; i < sizeof forms / sizeof *forms; i++)
		cr_assert_str_eq(plain(forms[i]), "840007ab", "%s", forms[i]);
	cr_assert_str_eq(plain(" \n"), "");
	cr_assert_str_eq(plain("0000 0007 0f c0000201"), "000000070fc0000201");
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
	};

	for (size_t i = 0; i < sizeof forms / sizeof *forms; i++)
		cr_assert_str_eq(plain(forms[i]), "303132333435363738397b20206465666162", "%s",
				 forms[i]);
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
