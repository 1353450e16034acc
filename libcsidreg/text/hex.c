/*
 * Bytes as people paste them. There are two families: dumps, whose lines start with an offset and
 * may end with the bytes as characters, and plain lists, which C arrays and strings are too.
 */
#include "error.h"
#include "text/span.h"

#include <csidreg/text.h>
#include <limits.h>
#include <string.h>

#define BLANKS " \t"
#define SPACES " \t\r\n"
#define SEPARATORS SPACES ":,\""
#define DIGITS "0123456789abcdefABCDEF"

struct output {
	uint8_t *bytes;
	size_t room;
	size_t count; /* goes on past the room, so that the message can say how many there are */
};

static bool starts_with(const char *text, const char *prefix)
{
	return strncmp(text, prefix, strlen(prefix)) == 0;
}

static size_t prefix_length(const char *text)
{
	return (text[0] == '0' || text[0] == '\\') && (text[1] | 0x20) == 'x' ? 2 : 0;
}

static const char *next_line(const char *text)
{
	text += strcspn(text, "\r\n");
	return text + strspn(text, SPACES);
}

/* One run of digits. After a prefix a lone digit is a byte, as in 0x7. */
static int put_group(struct output *output, struct span group)
{
	const size_t prefix = prefix_length(group.start);
	const char *digits = group.start + prefix;
	const size_t length = group.length - prefix;
	const size_t width = prefix && length == 1 ? 1 : 2;

	if (!length || strspn(digits, DIGITS) < length)
		return failf(EINVAL, "%s is not hexadecimal; use the digits 0 to 9 and a to f",
			     QUOTED(group));
	if (length % width)
		return failf(EINVAL, "%s has an odd number of hex digits; a byte takes two",
			     QUOTED(group));
	for (size_t i = 0; i < length; i += width, output->count++) {
		uint64_t byte = 0;

		span_number((struct span){ digits + i, width }, 16, UINT8_MAX, &byte);
		if (output->count < output->room)
			output->bytes[output->count] = (uint8_t)byte;
	}
	return 0;
}

/* Skips separators, C's comments, and the backslashes that continue a line. */
static const char *skip_filler(const char *text)
{
	for (;;) {
		text += strspn(text, SEPARATORS);

		const char *close = starts_with(text, "/*") ? strstr(text + 2, "*/") : NULL;

		if (close)
			text = close + 2;
		else if (starts_with(text, "//"))
			text = next_line(text);
		else if (text[0] == '\\' && text[1] && strchr(SPACES, text[1]))
			text++;
		else
			return text;
	}
}

/* Where the elements of a C array start, or NULL if the text is none. */
static const char *array_elements(const char *text)
{
	for (text = skip_filler(text); *text; text = skip_filler(text + 1)) {
		if (*text == '{')
			return text + 1;
		if (*text == '/')
			break;
	}
	return NULL;
}

static int parse_list(struct output *output, const char *text)
{
	const char *elements = array_elements(text);

	for (text = skip_filler(elements ? elements : text); *text; text = skip_filler(text)) {
		const struct span group = { text, 1 + strcspn(text + 1, SEPARATORS "\\/};") };
		int result = 0;

		if (*text == ';' || (elements && *text == '}')) {
			if (!*skip_filler(text + 1 + strspn(text + 1, SPACES ";")))
				return 0;
			return fail(EINVAL, "there is more after the end of the bytes");
		}
		if (!elements || prefix_length(text))
			result = put_group(output, group);
		else if (group.length == 1 && *text == '0')
			result = put_group(output, span_of("00"));
		else
			result = failf(EINVAL, "%s in a C array is not hexadecimal; it lacks 0x",
				       QUOTED(group));
		if (result < 0)
			return result;
		text += group.length;
	}
	return 0;
}

/* Reads the offset that starts a line of a dump, and returns what follows it, or NULL. */
static const char *read_offset(const char *line, uint64_t *offset)
{
	const char *digits = line + prefix_length(line);
	const size_t length = strspn(digits, DIGITS);

	if (length < 4 || length > 8 ||
	    !span_number((struct span){ digits, length }, 16, UINT32_MAX, offset))
		return NULL;
	return digits + length + (digits[length] == ':');
}

/* An offset stands out from a group of bytes by its colon, or by a wide gap and then one byte. */
static bool starts_dump(const char *line)
{
	uint64_t offset = 0;
	const char *rest = read_offset(line, &offset);
	const size_t gap = rest ? strspn(rest, BLANKS) : 0;

	if (!gap)
		return false;
	return rest[-1] == ':' || (gap >= (offset ? 3 : 2) && strspn(rest + gap, DIGITS) == 2);
}

/* A wide gap ends the bytes, except for the one that some dumps put after the eighth. */
static int parse_dump_line(struct output *output, const char *text)
{
	const size_t first = output->count;

	for (text += strspn(text, BLANKS); strcspn(text, SPACES);) {
		const struct span group = { text, strcspn(text, SPACES) };
		const size_t gap = strspn(text + group.length, BLANKS);
		const int result = put_group(output, group);

		if (result < 0)
			return result;
		if (gap > (group.length == 2 && output->count - first == 8 ? 2 : 1))
			break;
		text += group.length + gap;
	}
	return 0;
}

static int parse_dump(struct output *output, const char *line)
{
	uint64_t base = 0;

	read_offset(line, &base);
	for (; *line; line = next_line(line)) {
		uint64_t offset = 0;
		const char *rest = read_offset(line, &offset);

		if (!rest || offset != base + output->count)
			return failf(EINVAL, "the dump should go on at offset %04zx, not with %s",
				     (size_t)base + output->count,
				     QUOTED(((struct span){ line, strcspn(line, "\r\n") })));

		const int result = parse_dump_line(output, rest);

		if (result < 0)
			return result;
	}
	return 0;
}

int csidreg_hex_parse(const char *text, void *bytes, size_t room)
{
	struct output output = { bytes, room < INT_MAX ? room : INT_MAX, 0 };
	const char *line = text ? text + strspn(text, SPACES) : "";

	/* tcpdump puts a summary of the packet above its bytes. */
	if (!starts_dump(line) && starts_with(next_line(line), "0x0000: "))
		line = next_line(line);

	const int result =
		starts_dump(line) ? parse_dump(&output, line) : parse_list(&output, line);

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
		text[used++] = DIGITS[byte[i] >> 4];
		text[used++] = DIGITS[byte[i] & 0xf];
	}
	if (size)
		text[used] = '\0';
	return text;
}
