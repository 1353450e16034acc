/* Making a registry where there is none. */
#ifndef CSIDREGD_RESTORE_H
#define CSIDREGD_RESTORE_H

#include "settings/settings.h"
#include "storage/saver.h"

/*
 * Makes a registry that has no name yet: from the newest good snapshot, or else empty. Bad ones
 * that are newer are set aside. Unless `recover`, it changes nothing and fails with -EUCLEAN if all
 * are bad, or if it meets one of a newer release.
 */
int restore(struct csidreg **reg, const struct settings *settings, struct saver *saver,
	    bool recover);

#endif
