#include "memory.h"

#include "output/output.h"

void *or_exit(void *memory)
{
	if (memory)
		return memory;
	fputs("csidctl: out of memory\n", stderr);
	exit(STATUS_REFUSED);
}

void *allocate(size_t size)
{
	return or_exit(calloc(1, size ? size : 1));
}

void *reallocate(void *memory, size_t count, size_t size)
{
	return or_exit(reallocarray(memory, count ? count : 1, size));
}

/* The room doubles, so the array is full exactly when the count is a power of two. */
void *make_room(void *array, size_t count, size_t size)
{
	return count & (count - 1) ? array : reallocate(array, 2 * count, size);
}

char *allocate_text(const char *format, va_list arguments)
{
	char *text = NULL;

	return or_exit(vasprintf(&text, format, arguments) < 0 ? NULL : text);
}
