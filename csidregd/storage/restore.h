/* Making a registry where there is none. */
#ifndef CSIDREGD_RESTORE_H
#define CSIDREGD_RESTORE_H

#include "settings/settings.h"
#include "storage/saver.h"

/* What it takes to start empty, or from an older snapshot than one that cannot be read. */
enum restore_resolve {
	RESTORE_CAUTIOUSLY, /* it fails with -EUCLEAN if all are bad, or one is of a newer release
			     */
	RESTORE_DESPITE_DAMAGE, /* only for the latter */
	RESTORE_AT_ANY_COST,
};

/*
 * Makes a registry that has no name yet: from the newest good snapshot, or else empty. Bad ones
 * that are newer are set aside. A failure changes nothing.
 */
int restore(struct csidreg **reg, const struct settings *settings, struct saver *saver,
	    enum restore_resolve resolve);

#endif
