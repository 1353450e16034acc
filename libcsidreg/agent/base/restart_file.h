/*
 * The node's restart counter and Recovery Time Stamp, as one line of text. Each worker holds a
 * shared lock on the file. Whoever can lock it alone knows that no other worker's sessions live.
 */
#ifndef CSIDREG_AGENT_RESTART_FILE_H
#define CSIDREG_AGENT_RESTART_FILE_H

#include <stdbool.h>
#include <stdint.h>

struct restart {
	uint32_t counter, time;
};

/* Returns the descriptor that holds the lock. */
int restart_file_open(const char *path, bool keeps_sessions, struct restart *restart);

#endif
