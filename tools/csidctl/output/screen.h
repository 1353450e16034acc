/* The terminal of a live view. Where standard output is none, these calls only pause. */
#ifndef CSIDCTL_SCREEN_H
#define CSIDCTL_SCREEN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum style {
	STYLE_PLAIN,
	STYLE_TITLE,
	STYLE_GOOD,
	STYLE_WARNING,
	STYLE_ALARM,
	STYLE_BAR,
};

struct screen_size {
	size_t columns;
	size_t lines;
};

/* Takes over the terminal, if `wanted` and it can move its cursor. Returns whether it did. */
bool screen_open(bool wanted);

/* Gives the terminal back as it was. */
void screen_close(void);

/* Starts a frame. What is printed beyond its size is dropped. */
struct screen_size screen_begin(void);
void screen_print(enum style style, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* `part` is from 0 to 1. */
void screen_bar(enum style style, double part, size_t width);
void screen_newline(void);
void screen_end(void);

/* Returns early when the terminal is resized, and false when the user wants to leave. */
bool screen_pause(uint64_t milliseconds);

#endif
