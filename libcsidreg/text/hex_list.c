/* Bytes without offsets: digits with any separators, arrays, strings, and Python's bytes. */
#include "error.h"
#include "text/hex_forms.h"

#include <stdlib.h>

#define SEPARATORS SPACES ":,-\"'`"
#define GDB_REPEATS "<repeats "
#define MAX_REPEATS 1000000

int hex_put_group(struct hex_output *output, struct span group)
{
	const size_t prefix = prefix_length(group.start);
	const char *digits = group.start + prefix;
	const size_t length = group.length - prefix;
	const size_t width = prefix && length == 1 ? 1 : 2;

	if (!length || strspn(digits, HEX_DIGITS) < length)
		return failf(EINVAL, "%s is not hexadecimal; use the digits 0 to 9 and a to f",
			     QUOTED(group));
	if (length % width)
		return failf(EINVAL, "%s has an odd number of hex digits; a byte takes two",
			     QUOTED(group));
	for (size_t i = 0; i < length; i += width) {
		uint64_t byte = 0;

		span_number((struct span){ digits + i, width }, 16, UINT8_MAX, &byte);
		hex_put(output, (uint8_t)byte);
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

static struct span group_at(const char *text)
{
	return (struct span){ text, 1 + strcspn(text + 1, SEPARATORS "\\/}]);<") };
}

/* What follows the first `sign` outside comments, or NULL. */
static const char *after_first(const char *text, char sign)
{
	for (text = skip_filler(text); *text && *text != '/'; text = skip_filler(text + 1))
		if (*text == sign)
			return text + 1;
	return NULL;
}

/* Whether the text starts with what may be bytes, and so not with a name that can be dropped. */
static bool starts_with_bytes(const char *text)
{
	const size_t digits = strspn(text, HEX_DIGITS);

	return (*text >= '0' && *text <= '9') || *text == '\\' ||
	       (digits && digits % 2 == 0 && strchr(SEPARATORS, text[digits]));
}

/* After the bytes come only closing brackets, or the length that xxd -i declares. */
static int check_end(const struct hex_output *output, const char *text)
{
	static const char declared[] = "_len = ";

	text = skip_filler(text + strspn(text, SPACES "}]);"));

	const char *length = starts_with(text, "unsigned int ") ? strstr(text, declared) : NULL;

	if (length && length < text + strcspn(text, "{;\n")) {
		char *end;
		const unsigned long long count = strtoull(length + strlen(declared), &end, 10);

		if (count != output->count)
			return failf(EINVAL,
				     "the array has %zu bytes, but its length is given as %llu",
				     output->count, count);
		text = skip_filler(end + strspn(end, ";"));
	}
	return *text ? fail(EINVAL, "there is more after the end of the bytes") : 0;
}

enum notation {
	HEX,
	C_ARRAY, /* what lacks 0x is not hexadecimal */
	DECIMAL, /* likewise, and it is read */
};

/* Python, Go and JSON print bytes in decimal, and many logs in hex, between the same brackets. */
static int notation_in_brackets(const char *text)
{
	bool has_prefix = false, has_odd_width = false, has_doubt = false;

	for (text = skip_filler(text); *text && !strchr("])", *text); text = skip_filler(text)) {
		const struct span group = group_at(text);

		if (prefix_length(text))
			has_prefix = true;
		else if (strspn(text, DECIMAL_DIGITS) < group.length || group.length > 3 ||
			 (group.length > 1 && *text == '0'))
			return HEX;
		else if (group.length == 2)
			has_doubt = true;
		else
			has_odd_width = true;
		text += group.length;
	}
	if (has_doubt && !has_prefix && !has_odd_width)
		return fail(EINVAL, "the list in brackets may be decimal or hexadecimal; if it is "
				    "hexadecimal, leave out the brackets");
	return DECIMAL;
}

static int put_element(struct hex_output *output, struct span group, enum notation notation)
{
	uint64_t value = 0;

	if (notation == HEX || prefix_length(group.start))
		return hex_put_group(output, group);
	if (notation == C_ARRAY && (group.length > 1 || *group.start != '0'))
		return failf(EINVAL, "%s in a C array is not hexadecimal; it lacks 0x",
			     QUOTED(group));
	if (!span_number(group, 10, UINT8_MAX, &value))
		return failf(EINVAL, "%s in a decimal list is more than a byte holds",
			     QUOTED(group));
	/* Java's bytes have a sign. An element always has its bracket somewhere before it. */
	if (group.start[-1] == '-' && digit_value(group.start[-2]) < 0)
		value = -value;
	hex_put(output, (uint8_t)value);
	return 0;
}

/* gdb's "0x0 <repeats 12 times>". Returns what follows, or NULL if the text is not that. */
static const char *put_repeats(struct hex_output *output, const char *text)
{
	static const char closing[] = " times>";
	char *end;

	if (!output->count || !starts_with(text, GDB_REPEATS))
		return NULL;

	const unsigned long times = strtoul(text + strlen(GDB_REPEATS), &end, 10);

	if (!times || times > MAX_REPEATS || !starts_with(end, closing))
		return NULL;
	hex_repeat(output, 1, output->count - 1 + times);
	return end + strlen(closing);
}

static int parse_elements(struct hex_output *output, const char *text, enum notation notation,
			  const char *closers)
{
	for (text = skip_filler(text); *text; text = skip_filler(text)) {
		if (strchr(closers, *text))
			return check_end(output, text);

		const char *after_repeats = put_repeats(output, text);
		const struct span group = group_at(text);
		const int result = after_repeats ? 0 : put_element(output, group, notation);

		if (result < 0)
			return result;
		text = after_repeats ? after_repeats : text + group.length;
	}
	return 0;
}

static bool starts_python_bytes(const char *text)
{
	return text[0] == 'b' && (text[1] == '\'' || text[1] == '"');
}

/* The b of a literal that starts the text, or follows "name = " or "bytearray("; or NULL. */
static const char *find_python_bytes(const char *text)
{
	const char *quote = strpbrk(text, "'\"");

	if (!quote || quote == text || quote[-1] != 'b' ||
	    strcspn(text, "{/\\") < (size_t)(quote - text))
		return NULL;
	return quote - 1 == text || strcspn(text, "=(") < (size_t)(quote - text) ? quote - 1 : NULL;
}

/* Takes what follows a backslash. Returns its length. */
static int put_escape(struct hex_output *output, const char *text)
{
	static const char names[] = "abfnrtv\\'\"", values[] = "\a\b\f\n\r\t\v\\'\"";
	const char *name = *text ? strchr(names, *text) : NULL;
	const size_t octal = strspn(text, "01234567");
	const struct span digits = { text, octal < 3 ? octal : 3 };
	uint64_t value = name ? (uint8_t)values[name - names] : 0;
	int length = 1;

	if (*text == 'x' && strspn(text + 1, HEX_DIGITS) >= 2)
		length += span_number((struct span){ text + 1, 2 }, 16, UINT8_MAX, &value) ? 2 : 0;
	else if (span_number(digits, 8, UINT8_MAX, &value))
		length = (int)digits.length;
	else if (!name)
		return failf(EINVAL, "%s starts with no escape of Python's bytes",
			     QUOTED(span_of(text - 1)));
	hex_put(output, (uint8_t)value);
	return length;
}

/* Adjacent literals are one. Characters stand for themselves, and a terminal may break lines. */
static int parse_python_bytes(struct hex_output *output, const char *text)
{
	const size_t digits = strspn(text + 2, HEX_DIGITS);

	/* What binascii.hexlify() returns. */
	if (digits && digits % 2 == 0 && text[2 + digits] == text[1] &&
	    check_end(output, text + 3 + digits) == 0)
		return hex_put_group(output, (struct span){ text + 2, digits });
	for (; starts_python_bytes(text); text += 1 + strspn(text + 1, SPACES "\\+")) {
		const char quote = text[1];

		for (text += 2; *text != quote; text++) {
			const int length = *text == '\\' ? put_escape(output, text + 1) : 0;

			if (length < 0)
				return length;
			if (!*text)
				return fail(EINVAL, "Python's bytes lack their closing quote");
			if (!length && *text != '\n' && *text != '\r')
				hex_put(output, (uint8_t)*text);
			text += length;
		}
	}
	return check_end(output, text);
}

int hex_parse_list(struct hex_output *output, const char *text)
{
	const char *start = find_python_bytes(text);

	if (start)
		return parse_python_bytes(output, start);
	start = after_first(text, '{');
	if (start)
		return parse_elements(output, start, C_ARRAY, "};");
	start = strstr(text, "fromhex(");
	if (start)
		return parse_elements(output, strchr(start, '(') + 1, HEX, ")");

	/* The name in an assignment may have brackets of its own. */
	const char *value = starts_with_bytes(skip_filler(text)) ? NULL : after_first(text, '=');

	text = skip_filler(value ? value : text);
	start = *text == '(' ? text + 1 : after_first(text, '[');
	if (!start || starts_with_bytes(text))
		return parse_elements(output, text, HEX, ";");

	const int notation = notation_in_brackets(start);

	return notation < 0 ? notation
			    : parse_elements(output, start, (enum notation)notation, "])");
}
