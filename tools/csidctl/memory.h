/* Allocation that cannot fail: without memory, csidctl says so and exits. */
#ifndef CSIDCTL_MEMORY_H
#define CSIDCTL_MEMORY_H

#include <stdarg.h>
#include <stdlib.h>

/* Zeroed. */
void *allocate(size_t size) __attribute__((returns_nonnull));
void *reallocate(void *memory, size_t count, size_t size) __attribute__((returns_nonnull));

/* Returns the array with room for one more element. It must have grown by this alone, from NULL. */
void *make_room(void *array, size_t count, size_t size) __attribute__((returns_nonnull));

char *allocate_text(const char *format, va_list arguments)
	__attribute__((format(printf, 1, 0), returns_nonnull));

#endif
