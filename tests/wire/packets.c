#include "wire/packets.h"

#include <stdio.h>
#include <stdlib.h>

#define KEPT 256

static void *keep(void *block)
{
	static void *blocks[KEPT];
	static size_t next;

	free(blocks[next % KEPT]);
	return blocks[next++ % KEPT] = block;
}

static struct csidreg_bytes keep_exactly(const uint8_t *bytes, int size)
{
	cr_assert_geq(size, 0, "%s", csidreg_error());
	if (size <= 0)
		return (struct csidreg_bytes){ 0 };
	return (struct csidreg_bytes){ memcpy(keep(malloc(size)), bytes, size), size };
}

struct csidreg_bytes from_hex(const char *hex)
{
	static uint8_t bytes[65536];
	int size = 0;

	for (hex += strspn(hex, " "); hex[0] && hex[1]; hex += 2 + strspn(hex + 2, " "))
		bytes[size++] = strtoul((char[]){ hex[0], hex[1], 0 }, NULL, 16);
	return keep_exactly(bytes, size);
}

const char *to_hex(const void *bytes, size_t size)
{
	return csidreg_hex_format(bytes, size, keep(malloc(2 * size + 1)), 2 * size + 1);
}

const char *fqcsids_text(const struct csidreg_fqcsid *fqcsids, size_t count)
{
	char word[CSIDREG_KEY_TEXT_SIZE];
	char *text = NULL;
	size_t size = 0;
	FILE *out = open_memstream(&text, &size);

	for (const struct csidreg_fqcsid *fqcsid = fqcsids; fqcsid < fqcsids + count; fqcsid++) {
		if (fqcsid->form == CSIDREG_FQCSID_REMOVE)
			fprintf(out, " -%s", csidreg_node_type_name(fqcsid->node_type));
		if (fqcsid->form == CSIDREG_FQCSID_REMOVE_ALL)
			fputs(" -all", out);
		for (size_t i = 0; i < fqcsid->count; i++) {
			const struct csidreg_key key = csidreg_fqcsid_key(fqcsid, i);

			fprintf(out, " %s", csidreg_key_format(&key, word, sizeof word));
		}
	}
	fclose(out);
	return (char *)keep(text) + (size != 0);
}

const char *message_fqcsids_text(const struct csidreg_message *message)
{
	static struct csidreg_fqcsid fqcsids[1024];
	uint64_t cursor = 0;
	size_t count = 0;

	while (csidreg_message_fqcsid(message, &cursor, &fqcsids[count]))
		count++;
	return fqcsids_text(fqcsids, count);
}

static struct csidreg_fqcsid parse_fqcsid(char *word)
{
	enum csidreg_node_type type = CSIDREG_ANY;
	struct csidreg_key key;

	if (!strcmp(word, "-all"))
		return (struct csidreg_fqcsid){ .form = CSIDREG_FQCSID_REMOVE_ALL };
	if (word[0] == '-') {
		assert_result(csidreg_node_type_parse(word + 1, &type), 0);
		return (struct csidreg_fqcsid){ .form = CSIDREG_FQCSID_REMOVE, .node_type = type };
	}
	assert_result(csidreg_key_parse(strsep(&word, ","), &key), 0);

	struct csidreg_fqcsid fqcsid = csidreg_fqcsid_from_key(&key);

	while (word)
		fqcsid.csids[fqcsid.count++] = strtoul(strsep(&word, ","), NULL, 10);
	return fqcsid;
}

size_t parse_fqcsids(const char *text, struct csidreg_fqcsid *fqcsids)
{
	char *rest = keep(strdup(text));
	size_t count = 0;

	while (rest && *rest)
		fqcsids[count++] = parse_fqcsid(strsep(&rest, " "));
	return count;
}

struct csidreg_message decode_bytes(enum csidreg_protocol protocol, struct csidreg_bytes bytes,
				    int result)
{
	struct csidreg_datagram datagram = { protocol, bytes.data, bytes.size };
	struct csidreg_message message;

	assert_result(csidreg_message_next(&datagram, &message), result);
	return message;
}

struct csidreg_message decode(enum csidreg_protocol protocol, const char *hex, int result)
{
	return decode_bytes(protocol, from_hex(hex), result);
}

struct csidreg_bytes encode(struct csidreg_message message, const char *fqcsids)
{
	static uint8_t bytes[65536];
	struct csidreg_fqcsid values[32];

	message.fqcsids = values;
	message.fqcsid_count = parse_fqcsids(fqcsids, values);
	return keep_exactly(bytes, csidreg_message_encode(&message, bytes, sizeof bytes));
}

void assert_bytes(struct csidreg_bytes bytes, const char *hex)
{
	const struct csidreg_bytes expected = from_hex(hex);
	const char *got = to_hex(bytes.data, bytes.size);
	const char *wanted = to_hex(expected.data, expected.size);

	cr_assert_str_eq(got, wanted, "got %s, not %s", got, wanted);
}

void assert_text_at(const char *got, const char *wanted, const char *file, int line)
{
	cr_assert_str_eq(got, wanted, "%s:%d: got \"%s\", not \"%s\"", file, line, got, wanted);
}
