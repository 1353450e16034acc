/* The lines of a text file as UTF-8, whatever its encoding and line ends. */
#ifndef CSIDCTL_IMPORT_LINES_H
#define CSIDCTL_IMPORT_LINES_H

#include <iconv.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#define MAX_LINE 65536
#define MAX_FILE_GIB 16

/* Why a file is refused. `line` is 0 if no line is to blame, and so is `column`. */
struct problem {
	uint64_t line;
	size_t column;
	const char *column_name; /* may be NULL */
	char text[640];
};

void describe(struct problem *problem, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

#define refuse(problem, ...) (describe(problem, __VA_ARGS__), false)

struct lines {
	FILE *file;
	struct problem *problem;
	const char *encoding; /* NULL for UTF-8, and whatever else extends ASCII */
	iconv_t converter;
	uint64_t bytes_read;
	uint64_t number; /* of the line in `text`, from 1 */
	bool after_return;
	size_t raw_length; /* bytes that await conversion */
	size_t start, end; /* of what is unread in `decoded` */
	char raw[16384];
	char decoded[2 * 16384];
	size_t length;
	char text[MAX_LINE + 1]; /* without its line end, and with a NUL */
};

/* `lines` must be all zeros. */
void lines_open(struct lines *lines, FILE *file, struct problem *problem);
void lines_close(struct lines *lines);

/* False at the end of the file, and at a problem: then its text is not empty. */
bool lines_next(struct lines *lines);

#endif
