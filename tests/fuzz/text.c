/* Whatever parses must print as text that parses to the same value; a refusal must be printable. */
#include "require.h"

#include <csidreg/csidreg.h>
#include <stdlib.h>
#include <string.h>

static bool accepted(int result)
{
	for (const char *c = csidreg_error(); result < 0 && *c; c++)
		require(*c >= ' ' && *c <= '~');
	return result >= 0;
}

static void try_key(const char *text)
{
	char printed[CSIDREG_KEY_TEXT_SIZE];
	struct csidreg_key key, again;

	if (!accepted(csidreg_key_parse(text, &key)))
		return;
	require(csidreg_key_parse(csidreg_key_format(&key, printed, sizeof printed), &again) == 0);
	require(memcmp(&key, &again, sizeof key) == 0);
}

static void try_id(const char *text)
{
	char printed[CSIDREG_ID_TEXT_SIZE];
	uint64_t id, again;

	if (!accepted(csidreg_id_parse(text, &id)))
		return;
	require(csidreg_id_parse(csidreg_id_format(id, printed, sizeof printed), &again) == 0);
	require(id == again);
}

static void try_hex(const char *text)
{
	uint8_t bytes[64], again[64];
	char printed[2 * sizeof bytes + 1];
	const int count = csidreg_hex_parse(text, bytes, sizeof bytes);

	if (!accepted(count))
		return;
	csidreg_hex_format(bytes, (size_t)count, printed, sizeof printed);
	require(csidreg_hex_parse(printed, again, sizeof again) == count);
	require(memcmp(bytes, again, (size_t)count) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = strndup((const char *)data, size);
	enum csidreg_protocol protocol;

	try_key(text);
	try_id(text);
	try_hex(text);
	accepted(csidreg_owner_check(text));
	accepted(csidreg_protocol_parse(text, &protocol));
	free(text);
	return 0;
}
