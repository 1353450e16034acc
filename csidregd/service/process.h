/* What a service does first. */
#ifndef SERVICE_PROCESS_H
#define SERVICE_PROCESS_H

#include <stdbool.h>

enum exit_status {
	EXIT_DONE,
	EXIT_FAILED,
	EXIT_USAGE,
	EXIT_DAMAGED,
};

/* Otherwise the registry could get a closed stream's number, and be logged into. */
bool occupy_standard_streams(void);

/*
 * Returns a signalfd for SIGHUP, SIGINT and SIGTERM. Call it before any thread starts, since
 * threads inherit the mask.
 */
int catch_signals(void);

#endif
