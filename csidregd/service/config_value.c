#include "service/config_value.h"

#include <ctype.h>
#include <string.h>

#define BLANKS " \t"

#define refuse(setting, why) problem(EINVAL, "%s: " why, (setting)->name)

struct quotes {
	const char *open, *close;
	bool literal; /* as in a shell, ~ and $ mean nothing within them */
};

/* Word processors and web pages make the last five of the first two. */
static const struct quotes known_quotes[] = {
	{ "\"", "\"", false },	       { "'", "'", true },
	{ "\u201c", "\u201d", false }, { "\u2018", "\u2019", true },
	{ "\u201e", "\u201c", false }, { "\u201d", "\u201d", false },
	{ "\u00ab", "\u00bb", false },
};

#define QUOTE_KINDS (sizeof known_quotes / sizeof *known_quotes)

static bool starts_with(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0;
}

static bool starts_comment(const char *text)
{
	return *text == '#' || *text == ';';
}

static int check_shell_words(const struct setting *setting, const char *value)
{
	if (value[0] == '~')
		return refuse(setting, "~ is not expanded here; write the whole path");
	for (const char *at = value; (at = strpbrk(at, "$`")); at++)
		if (*at == '`' || isalpha((unsigned char)at[1]) || (at[1] && strchr("_{(", at[1])))
			return refuse(
				setting,
				"variables and commands are not expanded here; write the "
				"value out, or put it in 'single quotes' to mean it as it is");
	return 0;
}

static int read_quoted(const struct setting *setting, const struct quotes *quotes, const char *text,
		       char *value)
{
	const char *end = strstr(text, quotes->close);

	if (!end)
		return refuse(setting, "the closing quote is missing");

	const char *rest = end + strlen(quotes->close);

	rest += strspn(rest, BLANKS);
	if (*rest && !starts_comment(rest))
		return refuse(setting, "only a comment may follow the closing quote; a value with "
				       "a quote in it goes in the other kind");
	*(char *)mempcpy(value, text, (size_t)(end - text)) = '\0';
	return quotes->literal ? 0 : check_shell_words(setting, value);
}

static bool ends_in_a_quote(const char *value, size_t length)
{
	for (size_t i = 0; i < QUOTE_KINDS; i++) {
		const size_t size = strlen(known_quotes[i].close);

		if (length >= size && strcmp(value + length - size, known_quotes[i].close) == 0)
			return true;
	}
	return false;
}

static int read_bare(const struct setting *setting, const char *text, char *value)
{
	size_t length = 0;

	while (text[length] &&
	       !(starts_comment(text + length) && (!length || isblank(text[length - 1]))))
		length++;

	const char *comment = text + length;

	while (length && isblank(text[length - 1]))
		length--;
	*(char *)mempcpy(value, text, length) = '\0';

	/* Any other kind of value is refused by its own parser if it is cut or has strays in it. */
	if (setting->parse == setting_text || setting->parse == setting_path) {
		if (*comment == '#' && isdigit((unsigned char)comment[1]))
			return refuse(setting,
				      "is the # part of the value? Then put the value in quotes, "
				      "and else put a space after the #");
		if (ends_in_a_quote(value, length))
			return refuse(setting, "the opening quote is missing");
		if (strchr(value, '\\') || (length && strchr(";,", value[length - 1])))
			return refuse(setting, "a backslash, or a ; or a comma at the end, would "
					       "become part of the value; if it is to, use quotes");
	}
	return check_shell_words(setting, value);
}

int config_value(const struct setting *setting, const char *text, char *value)
{
	for (const struct quotes *quotes = known_quotes; quotes < known_quotes + QUOTE_KINDS;
	     quotes++)
		if (starts_with(text, quotes->open))
			return read_quoted(setting, quotes, text + strlen(quotes->open), value);
	return read_bare(setting, text, value);
}
