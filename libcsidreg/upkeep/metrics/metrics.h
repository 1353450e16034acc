/* A registry's state as Prometheus text, for csidregd and csidctl. Uses the public API alone. */
#ifndef CSIDREG_METRICS_H
#define CSIDREG_METRICS_H

#include <stdio.h>

/*
 * Reads the registry at `path` through read-only handles of its own. Returns 0, or the error of a
 * library call, and then it has written nothing.
 */
int metrics_write(const char *path, FILE *out);

#endif
