/* Dumps: each line has an offset, which must count the bytes before it, and then bytes or words. */
#include "error.h"
#include "text/hex_forms.h"

#include <limits.h>

#define OD_OFFSET_WIDTH 7 /* also hexdump's. It may be octal, decimal or hexadecimal */
#define MAX_HEADING_LINES 8
#define GDB_PROMPT "(gdb)"

struct line {
	struct span offset; /* its digits */
	bool has_prefix, has_colon;
	size_t gap; /* the blanks after the offset */
	const char *groups;
};

static bool read_line(const char *text, struct line *line)
{
	const size_t prefix = prefix_length(text);
	const struct span offset = { text + prefix, strspn(text + prefix, HEX_DIGITS) };
	const char *rest = offset.start + offset.length;

	/* gdb names the symbol, in which C++ may have anything. */
	if (prefix && starts_with(rest, " <")) {
		const char *end = memmem(rest, strcspn(rest, "\r\n"), ">:", 2);

		rest = end ? end + 1 : rest;
	}
	/* OpenSSL has a dash for the colon. */
	const bool has_dash =
		starts_with(rest, " - ") && !prefix && *text == '0' && offset.length == 4;

	rest += has_dash;
	*line = (struct line){ .offset = offset,
			       .has_prefix = prefix,
			       .has_colon = has_dash || *rest == ':' };
	rest += line->has_colon;
	line->gap = strspn(rest, BLANKS);
	line->groups = rest + line->gap;
	return offset.length >= 4 && offset.length <= (prefix || line->has_colon ? 16 : 8) &&
	       strchr(SPACES, *rest);
}

static size_t group_length(const char *text)
{
	return strcspn(text, SPACES "-");
}

static bool is_byte(const char *text)
{
	return group_length(text) == 2 && strspn(text, HEX_DIGITS) == 2;
}

/* How many single bytes come first, and whether anything but characters may follow them. */
static size_t count_bytes(const char *text, bool *has_more)
{
	size_t count = 0;

	for (; is_byte(text); text += 2 + strspn(text + 2, BLANKS "-"))
		count++;
	*has_more = group_length(text) && strspn(text, HEX_DIGITS) == group_length(text);
	return count;
}

/* Whether the next line's offset is this one's plus the bytes between them. */
static bool is_continued(const struct line *line, size_t count)
{
	const char *text = next_line(line->groups);
	uint64_t first, second;
	struct line next;

	return *text == '*' ||
	       (read_line(text, &next) && next.offset.length == line->offset.length &&
		span_number(line->offset, 16, UINT64_MAX, &first) &&
		span_number(next.offset, 16, UINT64_MAX, &second) && second - first == count);
}

/* An offset stands out from a group of bytes by its form, or else by the single bytes after it. */
static bool starts_dump(const char *text)
{
	struct line line;
	bool has_more;

	if (!read_line(text, &line) || !line.gap || !group_length(line.groups))
		return false;
	if (line.has_colon || (line.offset.length == OD_OFFSET_WIDTH && *text == '0'))
		return true;

	const size_t count = count_bytes(line.groups, &has_more);
	const size_t zeros = strspn(line.offset.start, "0");

	if (!count)
		return line.offset.length == 6 && zeros == 6 && *next_line(text) == '0' &&
		       strspn(next_line(text), HEX_DIGITS) == 6;
	if (line.gap >= (zeros == line.offset.length ? 2 : 3) || is_continued(&line, count))
		return true;
	return count > 1 && !has_more &&
	       (zeros == line.offset.length || (line.offset.length > 4 && zeros >= 3 &&
						line.offset.start[line.offset.length - 1] == '0'));
}

/* A command, or tcpdump's summary: it has a word that no list of bytes has. */
static bool is_heading(const char *text)
{
	const size_t length = strcspn(text, "\r\n");

	return strspn(text, HEX_DIGITS BLANKS "xX:,-\\\"'") < length && !memchr(text, '{', length);
}

const char *hex_find_dump(const char *text)
{
	for (size_t i = 0; i <= MAX_HEADING_LINES; i++, text = next_line(text)) {
		if (starts_dump(text))
			return text;
		if (!is_heading(text))
			break;
	}
	return NULL;
}

/* od, hexdump and gdb show numbers, whose low byte comes first in memory. The others show bytes. */
static int put_group(struct hex_output *output, const struct line *line, struct span group)
{
	const size_t prefix = prefix_length(group.start);
	const size_t width = group.length - prefix;
	const bool is_number = prefix || (!line->has_colon && line->offset.length >= 6);

	if (!is_number || width <= 2 || strspn(group.start + prefix, HEX_DIGITS) < width)
		return hex_put_group(output, group);
	if (width != 4 && width != 8 && width != 16)
		return failf(EINVAL, "%s looks octal or decimal; dump in hex, as with od -Ax -tx1",
			     QUOTED(group));
	for (size_t at = group.length; at > prefix; at -= 2)
		hex_put_group(output, (struct span){ group.start + at - 2, 2 });
	return 0;
}

/* Characters follow a wide gap, though some dumps have one after the eighth byte too. */
static int put_line(struct hex_output *output, const struct line *line)
{
	const size_t first = output->count;
	const bool is_gdb = line->has_prefix && prefix_length(line->groups);

	/* Without x, gdb shows what it showed last, which may be decimal. */
	if (line->has_prefix && line->groups[-1] == '\t' && !is_gdb && line->offset.length > 4)
		return fail(EINVAL, "gdb's values lack 0x; dump in hex, as with x/32xb");
	for (const char *text = line->groups; group_length(text) && !strchr("|>", *text);) {
		const struct span group = { text, group_length(text) };
		const size_t gap = strspn(text + group.length, BLANKS "-");
		const int result = put_group(output, line, group);

		if (result < 0)
			return result;
		text += group.length + gap;
		if (gap > 1 && !is_gdb &&
		    !(output->count - first == 8 && is_byte(text) && group.length == 2 &&
		      (gap == 2 || text[-2] == '-')))
			break;
	}
	return 0;
}

static int parse_in_base(struct hex_output *output, const char *text, unsigned base)
{
	uint64_t start = 0, offset = 0;
	size_t line_size = 0, word_size = 0; /* of the line before */
	bool repeats = false;
	struct line line;

	output->count = 0;
	for (; *text && !starts_with(text, GDB_PROMPT); text = next_line(text)) {
		if (line_size && *text == '*' && *next_line(text)) {
			repeats = true;
			continue;
		}

		const bool has_offset = read_line(text, &line) &&
					span_number(line.offset, base, UINT64_MAX, &offset);

		start = output->count ? start : offset;

		const uint64_t count = offset - start;
		const bool is_last = has_offset && !group_length(line.groups);

		if (has_offset && repeats && count > output->count && count <= INT_MAX &&
		    (count - output->count) % line_size == 0)
			hex_repeat(output, line_size, count);
		/* The last word was padded. */
		if (is_last && count < output->count && output->count - count < word_size)
			output->count = count;
		if (!has_offset || count != output->count)
			return failf(EINVAL,
				     base == 16
					     ? "the dump should go on at offset %04zx, not with %s"
					     : "the dump should go on at offset %07zo, not with %s",
				     (size_t)start + output->count,
				     QUOTED(((struct span){ text, strcspn(text, "\r\n") })));

		const int result = put_line(output, &line);

		if (result < 0)
			return result;
		line_size = output->count - count;
		word_size = group_length(line.groups) / 2;
		repeats = false;
	}
	return 0;
}

int hex_parse_dump(struct hex_output *output, const char *text)
{
	/* Octal comes last, so that its complaint stands if none fits. */
	static const unsigned bases[] = { 10, 16, 8 };
	struct hex_output trial = { 0 };
	unsigned fitting = 0;
	size_t count = 0;
	struct line line;
	int result = 0;

	read_line(text, &line);
	if (line.offset.length != OD_OFFSET_WIDTH || line.has_colon)
		return parse_in_base(output, text, 16);
	for (size_t i = 0; i < sizeof bases / sizeof *bases; i++) {
		/* Only hexdump has seven hex digits, and it shows words. */
		if (bases[i] == 16 && is_byte(line.groups))
			continue;
		result = parse_in_base(&trial, text, bases[i]);
		if (result < 0)
			continue;
		if (fitting && trial.count != count)
			return fail(EINVAL, "the offsets do not tell how many lines the * stands "
					    "for; dump with -v");
		fitting = bases[i];
		count = trial.count;
	}
	return fitting ? parse_in_base(output, text, fitting) : result;
}
