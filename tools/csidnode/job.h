/* A command of the user's. */
#ifndef CSIDNODE_JOB_H
#define CSIDNODE_JOB_H

#include "settings.h"

enum verb {
	NO_JOB,
	CONNECT,
	RELOCATE,
	DISCONNECT,
	LOSE,
};

struct job {
	enum verb verb;
	uint32_t first, last; /* subscribers; to LOSE, `last` is the number of datagrams */
	struct csidreg_key through; /* to connect through or relocate to; kind 0 for pgw_of() */
};

struct job job_connect(uint32_t first, uint32_t last);

/* NO_JOB for an empty line, a comment, or a bad command, of which it says what is wrong. */
struct job job_parse(char *line);

void job_print_result(const struct job *job, uint32_t succeeded);

#endif
