#include "huge_pages.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#define HUGE_PAGE ((uintptr_t)2 << 20)
#define LARGEST_MAPPING ((uintptr_t)64 << 30) /* beyond that it is a sanitizer's */

#ifndef MADV_COLLAPSE
#define MADV_COLLAPSE 25
#endif

void give_peers_huge_pages(void)
{
	FILE *maps = fopen("/proc/self/maps", "re");
	char *line = NULL;
	size_t room = 0;

	while (maps && getline(&line, &room, maps) > 0) {
		char *rest;
		const uintptr_t start = strtoull(line, &rest, 16);
		const uintptr_t end = strtoull(rest + 1, &rest, 16);

		if (strncmp(rest, " rw", 3) != 0 || strstr(rest, "registry") ||
		    end - start > LARGEST_MAPPING)
			continue;
		/* One at a time, since the kernel gives up at the first that it cannot make. */
		for (uintptr_t at = start + -start % HUGE_PAGE; at + HUGE_PAGE <= end;
		     at += HUGE_PAGE)
			/* NOLINTNEXTLINE(performance-no-int-to-ptr) */
			madvise((void *)at, HUGE_PAGE, MADV_COLLAPSE);
	}
	free(line);
	if (maps)
		fclose(maps);
}
