/* Failing with a cause, outside the library. Each form returns a negative errno. */
#ifndef SERVICE_PROBLEM_H
#define SERVICE_PROBLEM_H

#include <errno.h>

/* Why this thread's latest failing call failed. It may be an argument of the next problem. */
const char *problem_text(void);

void problem_format(const char *format, ...) __attribute__((format(printf, 1, 2), cold));

#define problem(error, ...) (problem_format(__VA_ARGS__), -(error))

/* Fails with errno, as "<what> <object>: <errno's text>". */
static inline int problem_errno(const char *what, const char *object)
{
	const int error = errno;

	return problem(error > 0 ? error : EIO, "%s %s: %m", what, object);
}

#endif
