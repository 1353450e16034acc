/* csidreg's driver, opened up for the scenarios that no peer has a counterpart of. */
#ifndef CSIDBENCH_REGISTRY_H
#define CSIDBENCH_REGISTRY_H

#include "system.h"

#include <csidreg/csidreg.h>

/* Returns a library call's result, or ends the run with its message. */
int checked(int result);

const char *registry_file(const struct store *store);
struct csidreg *registry_handle(const struct store *store);

/* Closes the handle, and opens another for the same owner. */
void registry_close(struct store *store);
void registry_open(struct store *store);

/* The two halves of delete_release. The set must exist. */
void registry_delete(struct store *store, struct set set);
struct tally registry_release(struct store *store);

#endif
