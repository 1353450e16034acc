/* The daemon's state, and its life: start.c, serve.c, relocate.c and watch.c. */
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

	/* Of the file that it serves. */
	struct csidreg *reg;
	struct janitor *janitor;
	struct predecessors *predecessors;
	struct doorbell *bell; /* NULL if inotify is used up: the tick alone then does */
	int sweep_result; /* the latest, so that a failure that lasts is logged once */
	struct event_log events;
	struct warnings warnings;
};

/* Each fails with -EUCLEAN if the registry or its snapshots need an operator. */

/* Takes over, restores or creates the registry. */
int daemon_start(struct daemon *daemon);

/* Works until it is told to stop, and then takes the last snapshot. */
int daemon_serve(struct daemon *daemon);

/* Moves the contents of a file that has lost its name to a new one. */
int daemon_relocate(struct daemon *daemon);

/* Start and end the work on `daemon->reg`. The second closes it. */
int daemon_take_up(struct daemon *daemon);
void daemon_let_go(struct daemon *daemon);

/* Sleeps for a tick at most, and handles the signals. */
void daemon_wait(struct daemon *daemon);

/* Makes the cause of a failure in service/ that of csidreg_error(). */
static inline int fail_with_problem(int result)
{
	return result < 0 ? failf(-result, "%s", problem_text()) : result;
}

#endif
