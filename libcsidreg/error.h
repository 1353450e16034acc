/* Failing with a cause that csidreg_error() can give back. Both forms return -error. */
#ifndef CSIDREG_ERROR_H
#define CSIDREG_ERROR_H

#include <errno.h>
#include <stddef.h>

void error_set(const char *message);
void error_format(const char *format, ...) __attribute__((format(printf, 1, 2), cold));

/* `message` must be static. Nothing is copied, so a miss on a fast path stays fast. */
static inline int fail(int error, const char *message)
{
	error_set(message);
	return -error;
}

#define failf(error, ...) (error_format(__VA_ARGS__), -(error))

/* Fails with errno, as "<what> <object>: <errno's text>". */
int fail_errno(const char *what, const char *object) __attribute__((cold));

/*
 * Copies a caller's option struct, which starts with its size, into ours. Fields that the caller
 * is too old to know become 0; fields that we are too old to know must be 0.
 */
int options_copy(void *ours, size_t our_size, const void *theirs);

static inline int fail_no_memory(void)
{
	return fail(ENOMEM, "out of memory");
}

#endif
