#include "service/log.h"

#include "upkeep/clock.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#define LINE_SIZE 8192

static const struct {
	const char *word;
	const char *journal_prefix;
} levels[] = {
	[LEVEL_ERROR] = { "error: ", SD_ERR },
	[LEVEL_WARNING] = { "warning: ", SD_WARNING },
	[LEVEL_INFO] = { "", SD_INFO },
};

static _Atomic enum log_level threshold = LEVEL_INFO;

void log_set_level(enum log_level level)
{
	threshold = level;
}

/* The variable is inherited, so it has to name our own standard error. */
static bool writing_to_journal(void)
{
	const char *stream = getenv("JOURNAL_STREAM");
	struct stat status;
	char ours[48];

	if (!stream || fstat(STDERR_FILENO, &status) < 0)
		return false;
	snprintf(ours, sizeof ours, "%llu:%llu", (unsigned long long)status.st_dev,
		 (unsigned long long)status.st_ino);
	return strcmp(stream, ours) == 0;
}

/* Keeps UTF-8, but for its control characters, which are 0xc2 and a byte from 0x80 to 0x9f. */
static void escape(const unsigned char *text, char *out)
{
	for (; *text; text++) {
		if (text[0] == 0xc2 && text[1] >= 0x80 && text[1] <= 0x9f)
			out += sprintf(out, "\\u%04x", *++text);
		else if (*text < ' ' || *text == 0x7f)
			out += sprintf(out, "\\x%02x", *text);
		else
			*out++ = (char)*text;
	}
	*out = '\0';
}

void log_line(enum log_level level, const char *format, ...)
{
	char line[LINE_SIZE], escaped[4 * LINE_SIZE];
	va_list arguments;

	if (level > threshold)
		return;
	va_start(arguments, format);
	vsnprintf(line, sizeof line, format, arguments);
	va_end(arguments);
	escape((const unsigned char *)line, escaped);

	if (writing_to_journal())
		fprintf(stderr, "%s%s\n", levels[level].journal_prefix, escaped);
	else
		fprintf(stderr, "%s %s%s\n", time_text(time_of(CLOCK_REALTIME)).text,
			levels[level].word, escaped);
}
