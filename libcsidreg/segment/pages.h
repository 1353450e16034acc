/*
 * Huge pages, where the kernel will give them. An operation touches half a dozen distant pages, and
 * with small ones spends as long translating addresses as fetching data.
 */
#ifndef CSIDREG_PAGES_H
#define CSIDREG_PAGES_H

#include <stdbool.h>
#include <stddef.h>

/* mmap() of a shared file, at an address that suits huge pages. NULL, with errno, if it fails. */
void *pages_map(int fd, size_t bytes, bool writable);

/* Asks for huge pages behind a reserved part of a file that nobody uses yet. */
void pages_make_huge(int fd, size_t start, size_t end);

#endif
