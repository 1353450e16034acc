/* The worker's agent: its options, and what it calls back. */
#ifndef CSIDNODE_FAILURES_H
#define CSIDNODE_FAILURES_H

/* Exits if workers could not keep their sessions in the registry. */
void failures_check_registry(void);

/* Opens the agent, which declares the worker's predecessor failed. Returns its descriptor. */
int failures_open(void);

/* For when that is readable. */
void failures_run(void);

#endif
