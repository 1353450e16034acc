#include "text/span.h"

#include <stdio.h>
#include <string.h>

struct span span_of(const char *text)
{
	return text ? (struct span){ text, strlen(text) } : (struct span){ "", 0 };
}

bool span_split(struct span *rest, char separator, struct span *head)
{
	const char *found = memchr(rest->start, separator, rest->length);

	if (!found)
		return false;
	*head = (struct span){ rest->start, (size_t)(found - rest->start) };
	*rest = (struct span){ found + 1, rest->length - head->length - 1 };
	return true;
}

bool span_number(struct span span, unsigned base, uint64_t max, uint64_t *value)
{
	uint64_t sum = 0;

	for (size_t i = 0; i < span.length; i++) {
		const unsigned digit = (unsigned)digit_value(span.start[i]);

		if (digit >= base || __builtin_mul_overflow(sum, base, &sum) ||
		    __builtin_add_overflow(sum, digit, &sum))
			return false;
	}
	if (!span.length || sum > max)
		return false;
	*value = sum;
	return true;
}

bool span_integer(struct span span, uint64_t max, uint64_t *value)
{
	if (span.length > 2 && span.start[0] == '0' && (span.start[1] | 0x20) == 'x')
		return span_number((struct span){ span.start + 2, span.length - 2 }, 16, max,
				   value);
	return span_number(span, 10, max, value);
}

const char *span_quote(struct span span, char quoted[QUOTED_SIZE])
{
	size_t used = 1;
	size_t i = 0;

	quoted[0] = '"';
	for (; i < span.length && used + sizeof "\\x00...\"" <= QUOTED_SIZE; i++) {
		const uint8_t byte = (uint8_t)span.start[i];

		used += (size_t)snprintf(quoted + used, QUOTED_SIZE - used,
					 byte >= ' ' && byte <= '~' ? "%c" : "\\x%02x", byte);
	}
	snprintf(quoted + used, QUOTED_SIZE - used, "%s\"", i < span.length ? "..." : "");
	return quoted;
}
