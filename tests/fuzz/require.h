/* States what no input may break. */
#ifndef FUZZ_REQUIRE_H
#define FUZZ_REQUIRE_H

#include <csidreg/handle.h>
#include <stdio.h>
#include <stdlib.h>

static inline void require(bool condition)
{
	if (!condition) {
		fprintf(stderr, "A requirement failed. The latest error: %s\n", csidreg_error());
		abort();
	}
}

#endif
