/* Arrays, and allocation that cannot fail: without memory, csidctl says so and exits. */
#ifndef CSIDCTL_MEMORY_H
#define CSIDCTL_MEMORY_H

#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>

/* For memory that others allocated. */
void *or_exit(void *memory) __attribute__((returns_nonnull));

/* Zeroed. */
void *allocate(size_t size) __attribute__((returns_nonnull));
void *reallocate(void *memory, size_t count, size_t size) __attribute__((returns_nonnull));

/* Returns the array with room for one more element. It must have grown by this alone, from NULL. */
void *make_room(void *array, size_t count, size_t size) __attribute__((returns_nonnull));

char *allocate_text(const char *format, va_list arguments)
	__attribute__((format(printf, 1, 0), returns_nonnull));

/* qsort(), which may not be given the NULL that an empty array is. */
static inline void sort(void *array, size_t count, size_t size,
			int (*compare)(const void *, const void *))
{
	if (count)
		qsort(array, count, size, compare);
}

/* Like strcmp(), for numbers. */
static inline int compare_numbers(uint64_t a, uint64_t b)
{
	return (a > b) - (a < b);
}

#endif
