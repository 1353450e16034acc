/* Exit statuses, complaints, and text for people. */
#ifndef CSIDCTL_OUTPUT_H
#define CSIDCTL_OUTPUT_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

enum status {
	STATUS_DONE = 0,
	STATUS_REFUSED = 1, /* or not found */
	STATUS_USAGE = 2,
	STATUS_NO_REGISTRY = 3, /* missing or damaged */
};

/* Returns from the function if a step has failed. The step has said why. */
#define TRY(step)                                   \
	do {                                        \
		const enum status status_ = (step); \
		if (status_ != STATUS_DONE)         \
			return status_;             \
	} while (0)

/* Prints "csidctl: MESSAGE" to standard error, with control characters escaped. */
void remark(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* A remark that yields the status. */
#define complain(status, ...) (remark(__VA_ARGS__), (status))

/* The status for a library call's result. -EINVAL is wrong usage. */
enum status status_of(int result);

/* The same, after complaining with csidreg_error() if the call failed. */
enum status checked(int result);

/* Complains, once, if anything could not be written to standard output. */
enum status flush_output(void);

/* Of the UTF-8 character that `text` starts with, in bytes, or 0 if it is malformed. */
size_t character_length(const char *text);

/* A copy to be freed, with control characters and malformed UTF-8 as \xNN. */
char *printable(const char *text);

/* Of the terminal that the stream is. SIZE_MAX if it is none: pipes get lines unwrapped. */
size_t line_width(FILE *stream);

/* Goes on from `column`, keeping the words between `indent` and `width`, and ends the line. */
void print_wrapped(FILE *stream, const char *text, size_t column, size_t indent, size_t width);

/* One line of a report: the label, then a value that is escaped and wrapped. */
void print_field(const char *label, const char *format, ...) __attribute__((format(printf, 2, 3)));

static inline const char *plural(uint64_t count)
{
	return count == 1 ? "" : "s";
}

#endif
