/* The daemon's state, and its life: start.c, serve.c, relocate.c, recover.c and watch.c. */
#ifndef CSIDREGD_DAEMON_H
#define CSIDREGD_DAEMON_H

#include "reports/event_log.h"
#include "reports/warnings.h"
#include "service/http.h"
#include "settings/settings.h"
#include "storage/saver.h"
#include "upkeep/upkeep.h"

struct daemon {
	const struct arguments *arguments;
	struct settings settings;
	struct saver saver;
	struct http http;
	int signal_fd;
	bool stopping;
	bool found_damage; /* in the file at the path, while serving it */

	/* Of the file that it serves. */
	struct csidreg *reg;
	struct janitor *janitor;
	struct predecessors *predecessors;
	struct doorbell *bell; /* NULL if inotify is used up: the tick alone then does */
	int sweep_result; /* the latest, so that a failure that lasts is logged once */
	uint64_t next_renewal_ns; /* when to look at the event numbers, on the monotonic clock */
	struct event_log events;
	struct warnings warnings;
};

#define RECOVERY_HINT                                                                             \
	"csidregd --recover, or on-damage = recover, rescues what can be read and sets the file " \
	"aside"

/* Refuses what a daemon with these settings would, but for another that is running. */
int daemon_preflight(const struct arguments *arguments, const struct settings *settings);

/* Each fails with -EUCLEAN if the registry or its snapshots need an operator. */

/* Takes over, restores or creates the registry. */
int daemon_start(struct daemon *daemon);

/* Works until it is told to stop, and then takes the last snapshot. */
int daemon_serve(struct daemon *daemon);

/* Moves the contents of a file that has lost its name to a new one. */
int daemon_relocate(struct daemon *daemon);

/* Moves them to a new file in which event numbers start again. If it cannot, it logs why. */
int daemon_renew(struct daemon *daemon);

/* Replaces a refused file, if it may. Takes over its descriptor, which may be -1. */
int daemon_recover(struct daemon *daemon, int refused);

int daemon_listen(struct daemon *daemon);

/* Keeps the janitor from failing owners that still hold a file that is being replaced. */
void daemon_respect_owners_on(struct daemon *daemon, int fd);

/* Start and end the work on `daemon->reg`. The second closes it. */
int daemon_take_up(struct daemon *daemon);
void daemon_let_go(struct daemon *daemon);

/* Sleeps for a tick at most, and handles the signals. */
void daemon_wait(struct daemon *daemon);

/* The same while it waits for room for a file. False if it is to stop. */
bool daemon_pause(struct daemon *daemon);

/* Makes the cause of a failure in service/ that of csidreg_error(). */
static inline int fail_with_problem(int result)
{
	return result < 0 ? failf(-result, "%s", problem_text()) : result;
}

#endif
