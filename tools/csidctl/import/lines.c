#include "lines.h"

#include <errno.h>
#include <stdarg.h>
#include <string.h>
#include <sys/stat.h>

#define MAX_FILE_BYTES ((uint64_t)MAX_FILE_GIB << 30)

#define STARTS_WITH(lines, literal)                    \
	((lines)->raw_length >= sizeof(literal) - 1 && \
	 memcmp((lines)->raw, literal, sizeof(literal) - 1) == 0)

void describe(struct problem *problem, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(problem->text, sizeof problem->text, format, arguments);
	va_end(arguments);
}

void lines_open(struct lines *lines, FILE *file, struct problem *problem)
{
	lines->file = file;
	lines->problem = problem;
}

void lines_close(struct lines *lines)
{
	if (lines->encoding)
		iconv_close(lines->converter);
}

static const char *wide_encoding(const struct lines *lines)
{
	const char *raw = lines->raw;

	if (STARTS_WITH(lines, "\xff\xfe\0\0") || STARTS_WITH(lines, "\0\0\xfe\xff"))
		return "UTF-32";
	if (STARTS_WITH(lines, "\xff\xfe") || STARTS_WITH(lines, "\xfe\xff"))
		return "UTF-16";
	/* Without a byte-order mark, two ASCII characters give it away. */
	if (lines->raw_length >= 4 && raw[0] && !raw[1] && raw[2] && !raw[3])
		return "UTF-16LE";
	if (lines->raw_length >= 4 && !raw[0] && raw[1] && !raw[2] && raw[3])
		return "UTF-16BE";
	return NULL;
}

static bool recognise(struct lines *lines)
{
	const char *encoding = wide_encoding(lines);

	if (STARTS_WITH(lines, "PK\3\4") || STARTS_WITH(lines, "\xd0\xcf\x11\xe0"))
		return refuse(lines->problem, "this is a workbook or an archive; save it as CSV");
	if (STARTS_WITH(lines, "\x1f\x8b"))
		return refuse(lines->problem, "this is compressed; pipe it through zcat");
	if (!encoding)
		return true;
	lines->converter = iconv_open("UTF-8", encoding);
	if ((intptr_t)lines->converter == -1)
		return refuse(lines->problem, "this system cannot convert %s; save it as UTF-8",
			      encoding);
	lines->encoding = encoding;
	return true;
}

static bool is_too_long(const struct lines *lines)
{
	struct stat file;

	return lines->bytes_read > MAX_FILE_BYTES ||
	       (!lines->bytes_read && fstat(fileno(lines->file), &file) == 0 &&
		(uint64_t)file.st_size > MAX_FILE_BYTES);
}

/* A character that the end of `raw` cuts in two stays there for the next time. */
static void convert(struct lines *lines)
{
	char *in = lines->raw;
	char *out = lines->decoded;
	size_t room = sizeof lines->decoded;

	iconv(lines->converter, &in, &lines->raw_length, &out, &room);
	memmove(lines->raw, in, lines->raw_length);
	lines->end = sizeof lines->decoded - room;
}

static bool refill(struct lines *lines)
{
	if (is_too_long(lines))
		return refuse(lines->problem, "the file is longer than the limit of %d GiB",
			      MAX_FILE_GIB);

	const bool first = !lines->bytes_read;
	const size_t count = fread(lines->raw + lines->raw_length, 1,
				   sizeof lines->raw - lines->raw_length, lines->file);

	if (ferror(lines->file))
		return refuse(lines->problem, "cannot read it: %s", strerror(errno));
	lines->bytes_read += count;
	lines->raw_length += count;
	lines->start = lines->end = 0;
	if (first && !recognise(lines))
		return false;
	if (lines->encoding) {
		convert(lines);
	} else {
		memcpy(lines->decoded, lines->raw, count);
		lines->end = count;
		lines->raw_length = 0;
	}
	if (lines->end || !lines->raw_length)
		return lines->end > 0;
	lines->problem->line = lines->number;
	return refuse(lines->problem, "the %s is malformed or cut short", lines->encoding);
}

static bool append(struct lines *lines, char c)
{
	if (c && lines->length < MAX_LINE) {
		lines->text[lines->length++] = c;
		return true;
	}
	lines->problem->line = lines->number;
	if (!c)
		return refuse(lines->problem, "this is not text: it holds a NUL byte");
	return refuse(lines->problem, "the line is longer than the limit of %d bytes", MAX_LINE);
}

/* Joined files have a byte-order mark on a later line too, and DOS ends a file with Ctrl-Z. */
static bool finish_line(struct lines *lines)
{
	const size_t mark =
		lines->length >= 3 && memcmp(lines->text, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;

	if (mark)
		memmove(lines->text, lines->text + mark, lines->length -= mark);
	if (lines->length && lines->text[lines->length - 1] == '\x1a')
		lines->length--;
	lines->text[lines->length] = '\0';
	return true;
}

bool lines_next(struct lines *lines)
{
	lines->length = 0;
	lines->number++;
	while (lines->start < lines->end || refill(lines)) {
		const char c = lines->decoded[lines->start++];
		const bool ends_crlf = c == '\n' && lines->after_return;

		lines->after_return = c == '\r';
		if (ends_crlf)
			continue;
		if (c == '\n' || c == '\r')
			return finish_line(lines);
		if (!append(lines, c))
			return false;
	}
	return lines->length && !lines->problem->text[0] && finish_line(lines);
}
