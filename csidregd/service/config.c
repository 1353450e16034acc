#include "service/config.h"

#include "service/config_value.h"

#include <iconv.h>
#include <ini.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define UTF8_BOM "\xef\xbb\xbf"
#define NO_BREAK_SPACE "\xc2\xa0"

struct parser {
	const char *next, *end;
	int line;
	int line_of[MAX_SETTINGS];
	const struct program *program;
	void *values;
	char problem[512]; /* of the current line */
};

#define complain(parser, ...) snprintf((parser)->problem, sizeof(parser)->problem, __VA_ARGS__)

/* Lines may end in LF, CRLF or CR. inih would split a long one in silence. */
static char *next_line(char *line, int room, void *context)
{
	struct parser *parser = context;
	const size_t length = strcspn(parser->next, "\r\n");
	const char *stop = parser->next + length;

	if (parser->next == parser->end)
		return NULL;
	parser->line++;
	if (!*stop && stop != parser->end) {
		complain(parser, "a NUL byte; save the file as text in UTF-8");
		return NULL;
	}
	if (length >= (size_t)room) {
		complain(parser, "the line is longer than %d bytes", room - 1);
		return NULL;
	}
	memcpy(line, parser->next, length);
	line[length] = '\0';
	/* They come with text pasted from a web page, and would become part of a path. */
	for (char *space = line; (space = strstr(space, NO_BREAK_SPACE));)
		memset(space, ' ', strlen(NO_BREAK_SPACE));
	parser->next = stop + (strncmp(stop, "\r\n", 2) == 0 ? 2 : *stop != '\0');
	return line;
}

/* Returns 0 to refuse the line, as inih has it. */
static int take_pair(void *context, const char *section, const char *key, const char *value)
{
	struct parser *parser = context;
	const struct program *program = parser->program;
	const struct setting *setting = setting_find(program, key);
	char buffer[CONFIG_MAX_LINE];

	if (*section && strcasecmp(section, program->name) != 0)
		complain(parser, "'%.80s' is under [%s]; the only section is [%s]", key, section,
			 program->name);
	else if (!setting)
		complain(parser, "there is no setting '%.80s'; %s --help lists them", key,
			 program->name);
	else if (parser->line_of[setting - program->settings])
		complain(parser, "%s was already set on line %d", setting->name,
			 parser->line_of[setting - program->settings]);
	else if (config_value(setting, value, buffer) < 0 ||
		 setting_parse(setting, buffer, parser->values) < 0)
		complain(parser, "%s", problem_text());
	else
		parser->line_of[setting - program->settings] = parser->line;
	return !parser->problem[0];
}

/* Notepad and PowerShell write UTF-16. Without a mark, its first character shows it. */
static const char *utf16_encoding(const char *bytes, size_t size)
{
	if (size < 2)
		return NULL;
	if (memcmp(bytes, "\xff\xfe", 2) == 0 || (bytes[0] && !bytes[1]))
		return "UTF-16LE";
	if (memcmp(bytes, "\xfe\xff", 2) == 0 || (!bytes[0] && bytes[1]))
		return "UTF-16BE";
	return NULL;
}

/* `text` has room for twice `size`. Returns the length, or -1. */
static ssize_t to_utf8(const char *bytes, size_t size, char *text)
{
	const char *encoding = utf16_encoding(bytes, size);
	char *in = (char *)bytes, *out = text;
	size_t room = 2 * size;

	if (!encoding) {
		memcpy(text, bytes, size);
		return (ssize_t)size;
	}

	iconv_t converter = iconv_open("UTF-8", encoding);

	if ((intptr_t)converter == -1)
		return -1;
	iconv(converter, &in, &size, &out, &room);
	iconv_close(converter);
	return size ? -1 : out - text;
}

static int parse_text(const struct program *program, const char *name, const char *text,
		      size_t length, void *values)
{
	struct parser parser = {
		.next = text, .end = text + length, .program = program, .values = values
	};

	if (strncmp(text, UTF8_BOM, strlen(UTF8_BOM)) == 0)
		parser.next += strlen(UTF8_BOM);
	ini_max_line = CONFIG_MAX_LINE;
	ini_allow_multiline = false;
	ini_allow_inline_comments = false; /* it would find them within quotes too */
	ini_stop_on_first_error = true;
	if (ini_parse_stream(next_line, &parser, take_pair, &parser) == 0 && !parser.problem[0])
		return 0;
	return problem(EINVAL, "%s, line %d: %s", name, parser.line,
		       parser.problem[0] ? parser.problem : "expected KEY = VALUE, or a # comment");
}

int config_parse(const struct program *program, const char *name, const char *bytes, size_t size,
		 void *values)
{
	char *text = calloc(2 * size + 1, 1);

	if (!text)
		return problem_errno("cannot read", name);

	const ssize_t length = to_utf8(bytes, size, text);
	const int result = length < 0
				   ? problem(EILSEQ, "%s is broken UTF-16; save it as UTF-8", name)
				   : parse_text(program, name, text, (size_t)length, values);

	free(text);
	return result;
}

int config_read(const struct program *program, const char *path, void *values)
{
	static char bytes[CONFIG_MAX_BYTES + 1];
	FILE *file = fopen(path, "rbe");

	if (!file)
		return problem_errno("cannot open", path);

	const size_t size = fread(bytes, 1, sizeof bytes, file);
	const int result = ferror(file) ? problem_errno("cannot read", path) : 0;

	fclose(file);
	if (size > CONFIG_MAX_BYTES)
		return problem(EFBIG, "%s is larger than 1 MiB, the limit for a config file", path);
	return result < 0 ? result : config_parse(program, path, bytes, size, values);
}
