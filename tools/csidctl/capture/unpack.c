#include "capture/unpack.h"

#include "memory.h"

#include <archive.h>
#include <errno.h>
#include <string.h>

#define BLOCK_SIZE 65536

static void note_error(struct unpacker *unpacker)
{
	const char *text = archive_error_string(unpacker->archive);
	const int number = archive_errno(unpacker->archive);

	if (number == EISDIR || number == EIO || !text)
		text = number > 0 ? strerror(number) : "the compressed data are damaged";
	snprintf(unpacker->error, sizeof unpacker->error, "%s", text);
}

static ssize_t read_contents(void *cookie, char *buffer, size_t size)
{
	struct unpacker *unpacker = cookie;

	if (unpacker->error[0])
		return -1;
	if (archive_format(unpacker->archive) == ARCHIVE_FORMAT_EMPTY)
		return 0;

	const ssize_t count = archive_read_data(unpacker->archive, buffer, size);

	if (count >= 0)
		return count;
	note_error(unpacker);
	return -1;
}

void unpack_open(struct unpacker *unpacker, int fd)
{
	struct archive *archive = or_exit(archive_read_new());
	struct archive_entry *entry;

	*unpacker = (struct unpacker){ .archive = archive };
	archive_read_support_filter_gzip(archive);
	archive_read_support_filter_zstd(archive);
	archive_read_support_filter_xz(archive);
	archive_read_support_filter_lz4(archive);
	archive_read_support_filter_bzip2(archive);
	archive_read_support_format_empty(archive);
	archive_read_support_format_raw(archive);
	if (archive_read_open_fd(archive, fd, BLOCK_SIZE) < ARCHIVE_WARN ||
	    archive_read_next_header(archive, &entry) < ARCHIVE_WARN)
		note_error(unpacker);
	unpacker->contents = or_exit(
		fopencookie(unpacker, "r", (cookie_io_functions_t){ .read = read_contents }));
}

void unpack_close(struct unpacker *unpacker)
{
	fclose(unpacker->contents);
	archive_read_free(unpacker->archive);
}

uint64_t unpack_position(const struct unpacker *unpacker)
{
	const int64_t position = archive_filter_bytes(unpacker->archive, -1);

	return position > 0 ? (uint64_t)position : 0;
}
