/* csidnode processes, each test's on loopback addresses of its own. */
#ifndef TEST_NODES_H
#define TEST_NODES_H

#include "support/fixture.h"
#include "support/process.h"

struct node {
	enum csidreg_node_type role;
	char address[16];
	const char *registry; /* the test's unless set */
	const char *log, *errors, *capture; /* it captures only if `capture` is set */
	int commands;
	pid_t pid;
	struct csidreg *reg; /* to read */
};

/* Names a node that is yet to start, so that others can be given its address. */
struct node node_at(enum csidreg_node_type role, uint8_t host);

/* Returns once it is ready. It repeats its requests for long enough for a busy machine. */
void node_start(struct node *node, const char *const options[]);

/* Asserts that it exits with 0. */
void node_stop(struct node *node);

/* Gives a command, and waits for one more line in the log that has `reply` in it. */
void node_command(const struct node *node, const char *reply, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* Asserts that connect, relocate or disconnect succeeds for all. `through` may be NULL. */
void node_job(const struct node *node, const char *verb, uint32_t first, uint32_t last,
	      const struct node *through);

size_t count_in_file(const char *path, const char *text);

/* The messages of that type and from that node in the node's capture. */
size_t count_captured(const struct node *node, const struct node *from, uint8_t type);

/* A small one, for a node that is not to share the test's. Returns its path. */
const char *new_registry(const char *name);

/* As a worker last announced itself. They count from 1. */
struct worker {
	char name[CSIDREG_OWNER_SIZE];
	pid_t pid;
	struct csidreg_key own; /* the kind is 0 without the feature */
};

struct worker node_worker(const struct node *node, unsigned number);

/* With SIGKILL. Returns once its successor runs. */
void kill_worker(const struct node *node, unsigned number);

struct csidreg_status node_status(const struct node *node);

/* Whether it has that many live connections, and nothing left to tear down or to tell. */
bool has_settled(const struct node *node, uint64_t connections);

#endif
