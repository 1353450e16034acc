#include "upkeep/image/stream.h"

#include <endian.h>
#include <string.h>

int writer_flush(struct writer *writer)
{
	if (!writer->error && writer->used)
		writer->error = writer->sink(writer->buffer, writer->used, writer->context);
	writer->used = 0;
	return writer->error;
}

void put_bytes(struct writer *writer, const void *bytes, size_t size)
{
	if (size > sizeof writer->buffer - writer->used)
		writer_flush(writer);
	memcpy(writer->buffer + writer->used, bytes, size);
	writer->used += size;
}

void put_number(struct writer *writer, uint64_t value, size_t size)
{
	const uint64_t little = htole64(value);

	/* Copying all eight bytes is faster than copying fewer. */
	put_bytes(writer, &little, sizeof little);
	writer->used -= sizeof little - size;
}

void put_key(struct writer *writer, const struct csidreg_key *key)
{
	put_number(writer, key->kind, 1);
	put_number(writer, key->node_type, 1);
	put_number(writer, key->id_type, 1);
	put_number(writer, key->csid, 2);
	put_bytes(writer, key->node_id, sizeof key->node_id);
}

void put_text(struct writer *writer, const char *text)
{
	const size_t length = strlen(text);

	put_number(writer, length, 1);
	put_bytes(writer, text, length);
}

void get_bytes(struct reader *reader, void *bytes, size_t size)
{
	reader->failed |= size > reader->left;
	if (reader->failed) {
		memset(bytes, 0, size);
		return;
	}
	memcpy(bytes, reader->next, size);
	reader->next += size;
	reader->left -= size;
}

uint64_t get_number(struct reader *reader, size_t size)
{
	uint8_t bytes[sizeof(uint64_t)];
	uint64_t value = 0;

	get_bytes(reader, bytes, size);
	while (size--)
		value = value << 8 | bytes[size];
	return value;
}

uint8_t get_role(struct reader *reader)
{
	const uint8_t role = (uint8_t)get_number(reader, 1);

	reader->failed |= role < CSIDREG_MME || role > CSIDREG_UPF;
	return role;
}

struct csidreg_key get_key(struct reader *reader)
{
	struct csidreg_key key = { 0 };

	key.kind = (uint8_t)get_number(reader, 1);
	key.node_type = (uint8_t)get_number(reader, 1);
	key.id_type = (uint8_t)get_number(reader, 1);
	key.csid = (uint16_t)get_number(reader, 2);
	get_bytes(reader, key.node_id, sizeof key.node_id);
	return key;
}

void get_text(struct reader *reader, char *text, size_t room)
{
	const size_t length = get_number(reader, 1);

	memset(text, 0, room);
	reader->failed |= length >= room;
	if (!reader->failed)
		get_bytes(reader, text, length);
}
