#include "output/output.h"

#include "memory.h"
#include "output/progress.h"
#include "output/screen.h"

#include <csidreg/csidreg.h>
#include <errno.h>
#include <jansson.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define FIELD_INDENT 14

static void print_escaped(FILE *stream, const char *label, size_t indent, const char *format,
			  va_list arguments)
{
	char *text = allocate_text(format, arguments);
	char *safe = printable(text);

	fputs(label, stream);
	print_wrapped(stream, safe, strlen(label), indent, line_width(stream));
	free(safe);
	free(text);
}

void remark(const char *format, ...)
{
	va_list arguments;

	progress_end();
	screen_close();
	va_start(arguments, format);
	print_escaped(stderr, "csidctl:", sizeof "csidctl:", format, arguments);
	va_end(arguments);
}

void print_field(const char *label, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	print_escaped(stdout, label, FIELD_INDENT, format, arguments);
	va_end(arguments);
}

enum status status_of(int result)
{
	if (result >= 0)
		return STATUS_DONE;
	if (result == -EUCLEAN || result == -ESTALE)
		return STATUS_NO_REGISTRY;
	return result == -EINVAL ? STATUS_USAGE : STATUS_REFUSED;
}

enum status checked(int result)
{
	if (result < 0)
		remark("%s", csidreg_error());
	return status_of(result);
}

enum status flush_output(void)
{
	static bool reported;
	const bool failed_now = fflush(stdout) != 0;

	if (!ferror(stdout))
		return STATUS_DONE;
	if (!reported)
		remark("cannot write to standard output%s%s", failed_now ? ": " : "",
		       failed_now ? strerror(errno) : "");
	reported = true;
	return STATUS_REFUSED;
}

size_t character_length(const char *text)
{
	const uint8_t first = (uint8_t)*text;

	if (first < 0x80)
		return 1;

	/* jansson knows the rules: no overlong forms, no surrogates. */
	const size_t length = strnlen(text, first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4);
	json_t *valid = json_stringn(text, length);
	const size_t result = valid ? length : 0;

	json_decref(valid);
	return result;
}

static bool is_control(const uint8_t *character)
{
	return character[0] < ' ' || character[0] == 0x7f ||
	       (character[0] == 0xc2 && character[1] < 0xa0);
}

char *printable(const char *text)
{
	char *copy = allocate(4 * strlen(text) + 1);

	for (char *end = copy; *text;) {
		const size_t length = character_length(text);

		if (length && !is_control((const uint8_t *)text)) {
			end = mempcpy(end, text, length);
			text += length;
		} else {
			end += snprintf(end, sizeof "\\x00", "\\x%02x", (uint8_t)*text++);
		}
	}
	return copy;
}

size_t line_width(FILE *stream)
{
	struct winsize size = { 0 };

	if (ioctl(fileno(stream), TIOCGWINSZ, &size) < 0)
		return SIZE_MAX;
	return size.ws_col ? size.ws_col : 80;
}

void print_wrapped(FILE *stream, const char *text, size_t column, size_t indent, size_t width)
{
	size_t start = column > indent ? column : indent;

	while (*text) {
		const size_t gap = strspn(text, " ");
		const size_t length = strcspn(text + gap, " ");

		start += gap;
		if (length && column && start + length > width) {
			/* A word is never broken: one that is too long starts further left. */
			fputc('\n', stream);
			column = 0;
			start = indent + length <= width ? indent
				: length < width	 ? width - length
							 : 0;
		}
		if (length)
			fprintf(stream, "%*s%.*s", (int)(start - column), "", (int)length,
				text + gap);
		column = start += length;
		text += gap + length;
	}
	fputc('\n', stream);
}
