/*
 * The frames of a pcap or pcapng stream, one at a time and in bounded memory. libpcap will not do:
 * it refuses a pcapng whose interfaces differ in link type or snap length.
 */
#ifndef CSIDCTL_CAPTURE_READER_H
#define CSIDCTL_CAPTURE_READER_H

#include "capture/frame.h"

#include <stdio.h>

enum reading {
	READ_ON, /* all is well so far */
	READ_END,
	READ_CUT_OFF, /* the stream ends, or fails, within a record */
	READ_DAMAGED,
	READ_FOREIGN, /* it is neither format */
};

struct reader;

struct reader *reader_new(FILE *stream);
void reader_free(struct reader *reader);

/* With READ_ON there is a frame, whose bytes last until the next call. Else `frame` is as it was.
 */
enum reading reader_next(struct reader *reader, struct frame *frame);

/* What was wrong, after READ_DAMAGED or READ_FOREIGN. */
const char *reader_complaint(const struct reader *reader);

#endif
