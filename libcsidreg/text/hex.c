/* Bytes to text and back. */
#include "error.h"
#include "text/hex_forms.h"

#include <csidreg/text.h>
#include <limits.h>
#include <stdlib.h>

/* What editors, mail and web pages put into text, and what it stands for. */
static const struct {
	const char *fancy, *plain;
} typography[] = {
	{ "\ufeff", "" },   { "\u200b", "" },	{ "\u2060", "" },  { "\u00ad", "" },
	{ "\u00a0", " " },  { "\u2002", " " },	{ "\u2003", " " }, { "\u2007", " " },
	{ "\u2009", " " },  { "\u202f", " " },	{ "\u3000", " " }, { "\u2010", "-" },
	{ "\u2011", "-" },  { "\u2013", "-" },	{ "\u2018", "'" }, { "\u2019", "'" },
	{ "\u201c", "\"" }, { "\u201d", "\"" }, { "\xa0", " " }, /* Latin-1's no-break space */
};

/* The copy is never longer. */
static void copy_plainly(char *copy, const char *text)
{
	const size_t known = sizeof typography / sizeof *typography;

	while (*text) {
		size_t i = (uint8_t)*text < 0x80 ? known : 0;

		while (i < known && !starts_with(text, typography[i].fancy))
			i++;
		if (i == known) {
			*copy++ = *text++;
		} else {
			copy = stpcpy(copy, typography[i].plain);
			text += strlen(typography[i].fancy);
		}
	}
	*copy = '\0';
}

int csidreg_hex_parse(const char *text, void *bytes, size_t room)
{
	struct hex_output output = { bytes, room < INT_MAX ? room : INT_MAX, 0 };
	char *plain = malloc(span_of(text).length + 1);

	if (!plain)
		return fail_no_memory();
	copy_plainly(plain, span_of(text).start);

	const char *start = plain + strspn(plain, SPACES);
	const char *dump = hex_find_dump(start);
	const int result = dump ? hex_parse_dump(&output, dump) : hex_parse_list(&output, start);

	free(plain);
	if (result < 0)
		return result;
	if (output.count > output.room)
		return failf(EMSGSIZE, "%zu bytes are too many; at most %zu fit", output.count,
			     output.room);
	return (int)output.count;
}

char *csidreg_hex_format(const void *bytes, size_t count, char *text, size_t size)
{
	const uint8_t *byte = bytes;
	size_t used = 0;

	for (size_t i = 0; i < count && used + 2 < size; i++) {
		text[used++] = HEX_DIGITS[byte[i] >> 4];
		text[used++] = HEX_DIGITS[byte[i] & 0xf];
	}
	if (size)
		text[used] = '\0';
	return text;
}
