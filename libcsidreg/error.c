#include "error.h"

#include <csidreg/handle.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static _Thread_local const char *latest = "no error";
static _Thread_local char formatted[512];

void error_set(const char *message)
{
	latest = message;
}

void error_format(const char *format, ...)
{
	/* An argument may be the previous message. */
	char text[sizeof formatted];
	const int saved = errno;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof text, format, arguments);
	va_end(arguments);
	latest = memcpy(formatted, text, sizeof text);
	errno = saved;
}

int fail_errno(const char *what, const char *object)
{
	const int error = errno > 0 ? errno : EIO;

	return failf(error, "%s %s: %m", what, object);
}

int options_copy(void *ours, size_t our_size, const void *theirs)
{
	const uint8_t *bytes = theirs;
	size_t size = 0;

	if (theirs)
		memcpy(&size, theirs, sizeof size);
	if (size < sizeof size || size > 4096)
		return fail(EINVAL, "the option struct is missing, or its size field is not set");
	for (size_t i = our_size; i < size; i++)
		if (bytes[i])
			return fail(EINVAL, "an option is set that this release does not know");
	memset(ours, 0, our_size);
	memcpy(ours, theirs, size < our_size ? size : our_size);
	return 0;
}

const char *csidreg_error(void)
{
	return latest;
}
