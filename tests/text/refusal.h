#ifndef TEST_TEXT_REFUSAL_H
#define TEST_TEXT_REFUSAL_H

#include "support/fixture.h"

#include <errno.h>
#include <string.h>

/* Asserts that a parser refuses its text, with a message that has these words. */
#define assert_refused(call, words)                                                           \
	do {                                                                                  \
		assert_result(call, -EINVAL);                                                 \
		cr_assert(strstr(csidreg_error(), words), "'%s' lacks '%s'", csidreg_error(), \
			  words);                                                             \
	} while (0)

#endif
