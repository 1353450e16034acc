/* Pieces of a caller's text, which the parsers take apart without copying. */
#ifndef CSIDREG_TEXT_SPAN_H
#define CSIDREG_TEXT_SPAN_H

#include <csidreg/key.h>

struct span {
	const char *start;
	size_t length;
};

/* NULL counts as empty. */
struct span span_of(const char *text);

/* Moves what precedes the first `separator` from `rest` to `head`. False if there is none. */
bool span_split(struct span *rest, char separator, struct span *head);

/* Whether it is all digits of the base (10 or 16), at least one, and at most `max`. */
bool span_number(struct span span, unsigned base, uint64_t max, uint64_t *value);

/* Decimal, or hexadecimal after 0x. */
bool span_integer(struct span span, uint64_t max, uint64_t *value);

int span_node_type(struct span span, enum csidreg_node_type *type);

/* A hexadecimal digit's value, else -1. Unlike <ctype.h>, it is the same in every locale. */
static inline int digit_value(char c)
{
	if (c >= '0' && c <= '9')
		return c - '0';
	if ((c >= 'a' && c <= 'f') || (c >= 'A' && c <= 'F'))
		return (c | 0x20) - 'a' + 10;
	return -1;
}

#define QUOTED_SIZE 96

/* In quotes for a message: cut short if long, with all but printable ASCII escaped. */
const char *span_quote(struct span span, char quoted[QUOTED_SIZE]);
#define QUOTED(span) span_quote(span, (char[QUOTED_SIZE]){ 0 })

#endif
