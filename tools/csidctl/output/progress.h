/* A line on standard error, if that is a terminal, for work that turns out to take long. */
#ifndef CSIDCTL_PROGRESS_H
#define CSIDCTL_PROGRESS_H

#include <stdint.h>

/* Ends any earlier work. `total` is 0 if unknown. The label must last until the end. */
void progress_begin(const char *label, uint64_t total);
void progress_set(uint64_t done);

/* Erases the line. Harmless if there is none. */
void progress_end(void);

#endif
