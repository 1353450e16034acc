/*
 * Bytes as people paste them. There are two families: dumps, whose lines start with an offset and
 * may end with the bytes as characters, and lists, which the literals of languages are too.
 */
#ifndef CSIDREG_TEXT_HEX_FORMS_H
#define CSIDREG_TEXT_HEX_FORMS_H

#include "text/span.h"

#include <string.h>

#define BLANKS " \t"
#define SPACES " \t\r\n"
#define DECIMAL_DIGITS "0123456789"
#define HEX_DIGITS DECIMAL_DIGITS "abcdefABCDEF"

struct hex_output {
	uint8_t *bytes;
	size_t room;
	size_t count; /* goes on past the room, so that the message can say how many there are */
};

static inline void hex_put(struct hex_output *output, uint8_t byte)
{
	if (output->count < output->room)
		output->bytes[output->count] = byte;
	output->count++;
}

/* Repeats the last `period` bytes until there are `count` in all. */
static inline void hex_repeat(struct hex_output *output, size_t period, size_t count)
{
	while (output->count < count && output->count < output->room)
		hex_put(output, output->bytes[output->count - period]);
	output->count = count;
}

static inline bool starts_with(const char *text, const char *prefix)
{
	return strncmp(text, prefix, strlen(prefix)) == 0;
}

/* Of 0x or \x. */
static inline size_t prefix_length(const char *text)
{
	return (text[0] == '0' || text[0] == '\\') && (text[1] | 0x20) == 'x' ? 2 : 0;
}

/* Where the next line that is not blank has its first word. */
static inline const char *next_line(const char *text)
{
	text += strcspn(text, "\r\n");
	return text + strspn(text, SPACES);
}

/* hex_list.c */

/* One run of digits. After a prefix a lone digit is a byte, as in 0x7. */
int hex_put_group(struct hex_output *output, struct span group);
int hex_parse_list(struct hex_output *output, const char *text);

/* hex_dump.c */

/* The first line of the dump that the text is, below any heading; or NULL. */
const char *hex_find_dump(const char *text);
int hex_parse_dump(struct hex_output *output, const char *text);

#endif
