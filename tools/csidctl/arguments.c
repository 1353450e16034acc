#include "arguments.h"

#include "memory.h"

#include <bsd/string.h>
#include <errno.h>
#include <inttypes.h>
#include <unistd.h>

/* A datagram of 64 KiB takes less than half of this in the wordiest dump. */
#define MAX_HEX_TEXT (1 << 20)

enum status parse_count(const char *text, const char *what, uint64_t max, uint64_t *count)
{
	if (csidreg_id_parse(text, count) < 0 || *count < 1 || *count > max)
		return complain(STATUS_USAGE,
				"\"%s\" is no %s; use a whole number from 1 to %" PRIu64, text,
				what, max);
	return STATUS_DONE;
}

enum status count_option(const struct call *call, const char *name, const char *what, uint64_t max,
			 uint64_t *count)
{
	const char *text = option_value(call, name);

	return text ? parse_count(text, what, max, count) : STATUS_DONE;
}

/* As PowerShell writes it, after a byte-order mark. No form of hex needs more than Latin-1. */
static size_t narrow_utf16(char *text, size_t length)
{
	const size_t low = text[0] == '\xfe';
	size_t count = 0;

	for (size_t at = 2; at + 1 < length; at += 2)
		text[count++] = (char)(text[at + 1 - low] ? '?' : text[at + low]);
	text[count] = '\0';
	return count;
}

static enum status read_hex_text(char text[MAX_HEX_TEXT + 2])
{
	size_t length = fread(text, 1, MAX_HEX_TEXT + 1, stdin);

	if (ferror(stdin))
		return complain(STATUS_REFUSED, "cannot read standard input: %s", strerror(errno));
	if (length > MAX_HEX_TEXT)
		return complain(STATUS_REFUSED, "standard input is longer than the limit of 1 MiB");
	if (strncmp(text, "\xff\xfe", 2) == 0 || strncmp(text, "\xfe\xff", 2) == 0)
		length = narrow_utf16(text, length);
	if (strlen(text) < length)
		return complain(STATUS_USAGE, "standard input is binary; give the bytes in hex");
	return STATUS_DONE;
}

static enum status convert_hex(const char *text, void *bytes, size_t room, size_t *count)
{
	const int result = csidreg_hex_parse(text, bytes, room);

	TRY(checked(result));
	*count = (size_t)result;
	return STATUS_DONE;
}

enum status parse_hex(const char *text, void *bytes, size_t room, size_t *count)
{
	if (strcmp(text, "-") != 0)
		return convert_hex(text, bytes, room, count);

	char *input = allocate(MAX_HEX_TEXT + 2);
	enum status status = read_hex_text(input);

	if (status == STATUS_DONE)
		status = convert_hex(input, bytes, room, count);
	free(input);
	return status;
}

enum status parse_owner(const struct call *call, char owner[CSIDREG_OWNER_SIZE])
{
	const char *name = option_value(call, "owner");

	if (name) {
		TRY(checked(csidreg_owner_check(name)));
		strlcpy(owner, name, CSIDREG_OWNER_SIZE);
	}
	return STATUS_DONE;
}

enum status need_owner(const struct call *call, const char **owner)
{
	*owner = option_value(call, "owner");
	if (!*owner)
		return complain(STATUS_USAGE, "%s needs --owner NAME", call->command->name);
	return checked(csidreg_owner_check(*owner));
}

const char *given_reason(const struct call *call)
{
	const char *reason = option_value(call, "reason");

	if (reason && strlen(reason) >= CSIDREG_REASON_SIZE)
		remark("only the first %d bytes of the reason are kept", CSIDREG_REASON_SIZE - 1);
	return reason;
}

enum status need_consent(const struct call *call)
{
	if (option_value(call, "yes") || isatty(STDIN_FILENO))
		return STATUS_DONE;
	return complain(STATUS_USAGE, "%s needs --yes when there is no terminal to ask on",
			call->command->name);
}

enum status confirm(const struct call *call, const char *format, ...)
{
	char answer[80] = "";
	va_list arguments;

	if (option_value(call, "yes"))
		return STATUS_DONE;
	va_start(arguments, format);
	vfprintf(stderr, format, arguments);
	va_end(arguments);
	fputs(" [y/N] ", stderr);
	if (!fgets(answer, sizeof answer, stdin))
		fputc('\n', stderr);
	answer[strcspn(answer, " \r\n")] = '\0';
	if (strcasecmp(answer, "y") == 0 || strcasecmp(answer, "yes") == 0)
		return STATUS_DONE;
	return complain(STATUS_REFUSED, "nothing was changed");
}
