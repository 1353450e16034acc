/* Giving a registry that exists the sizes of the settings. */
#ifndef CSIDREGD_RESIZE_H
#define CSIDREGD_RESIZE_H

#include "settings/settings.h"

#include <csidreg/handle.h>

/* Makes a copy that has no name yet, of one plane, and as large as the settings ask. */
int make_copy(struct csidreg **copy, struct csidreg *reg, const struct settings *settings);

/*
 * Unless a client is attached, replaces a file that has grown or is too small with a copy of one
 * plane. If that fails it says why, and `*reg` stays.
 */
void rebuild_if_possible(struct csidreg **reg, const struct settings *settings);

/* Does what can be done under clients, which is to grow, and logs what has to wait. */
void resize_in_service(struct csidreg *reg, const struct settings *settings);

#endif
