/* States what no input may break. */
#ifndef FUZZ_REQUIRE_H
#define FUZZ_REQUIRE_H

#include <csidreg/handle.h>
#include <stdio.h>
#include <stdlib.h>

static inline void require_at(const char *text, bool condition)
{
	if (!condition) {
		fprintf(stderr, "Not so: %s. The latest error: %s\n", text, csidreg_error());
		abort();
	}
}

#define require(...) require_at(#__VA_ARGS__, (__VA_ARGS__))

#endif
