/* What the daemon does with the file that it finds at the registry's path. */
#ifndef CSIDREGD_TAKEOVER_H
#define CSIDREGD_TAKEOVER_H

#include <csidreg/handle.h>

/*
 * Claims the file, and opens it for writing only once it is found sound. -ENOENT: there is none.
 * -EUCLEAN: it is damaged or unknown; if it can be claimed, `*refused` then holds the claim, and is
 * to be closed. Otherwise that is -1.
 */
int take_over(struct csidreg **reg, const char *path, int *refused);

/* Renames a refused file, and makes the clients that it may still have reopen. */
int retire_refused(int refused, const char *path);

#endif
