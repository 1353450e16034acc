/* A file or pipe as a stream of its contents, however it is compressed. */
#ifndef CSIDCTL_CAPTURE_UNPACK_H
#define CSIDCTL_CAPTURE_UNPACK_H

#include <stdint.h>
#include <stdio.h>

struct unpacker {
	FILE *contents;
	struct archive *archive;
	char error[160]; /* why `contents` has failed */
};

/* It must stay where it is until it is closed. A failure shows at the first read. */
void unpack_open(struct unpacker *unpacker, int fd);
void unpack_close(struct unpacker *unpacker);

/* The bytes that have been read from the descriptor. */
uint64_t unpack_position(const struct unpacker *unpacker);

#endif
