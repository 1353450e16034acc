/* Messages and FQ-CSIDs as text, for the tests of the codecs and the procedures. */
#ifndef TEST_PACKETS_H
#define TEST_PACKETS_H

#include "support/fixture.h"

/* Results stay valid for the next 64 calls. */

/* In a block of exactly their size, so that a sanitizer sees a read past them. */
struct csidreg_bytes from_hex(const char *hex);
const char *to_hex(const void *bytes, size_t size);

/* Apart by spaces: a set for each CSID, "-mme" for a removal and "-all" for that of all. */
const char *fqcsids_text(const struct csidreg_fqcsid *fqcsids, size_t count);
const char *message_fqcsids_text(const struct csidreg_message *message);

/* The reverse, with one IE for each word. More CSIDs may follow after commas. */
size_t parse_fqcsids(const char *text, struct csidreg_fqcsid *fqcsids);

/* Decodes the first message, and asserts the result. */
struct csidreg_message decode_bytes(enum csidreg_protocol protocol, struct csidreg_bytes bytes,
				    int result);
struct csidreg_message decode(enum csidreg_protocol protocol, const char *hex, int result);

/* Encodes the message with these FQ-CSIDs. */
struct csidreg_bytes encode(struct csidreg_message message, const char *fqcsids);

void assert_bytes(struct csidreg_bytes bytes, const char *hex);

#define assert_text(got, wanted) assert_text_at(got, wanted, __FILE__, __LINE__)
void assert_text_at(const char *got, const char *wanted, const char *file, int line);

#endif
