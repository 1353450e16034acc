/* The files and processes of a run, none of which outlives it. */
#ifndef CSIDBENCH_SANDBOX_H
#define CSIDBENCH_SANDBOX_H

#include "bench.h"

#include <limits.h>
#include <sys/types.h>

enum medium {
	IN_MEMORY,
	ON_DISK,
	MEDIA,
};

/*
 * Makes a private directory under each parent, and returns in a child process. The caller stays
 * behind: when the child ends, or a signal comes, it ends the child's process group, removes the
 * directories and exits as the child did.
 */
void sandbox_enter(const char *const parents[MEDIA]);

/* A new path, at which nothing exists yet. */
void sandbox_path(enum medium medium, const char *name, char path[PATH_MAX]);

/* A new, empty directory. */
void sandbox_directory(enum medium medium, const char *name, char path[PATH_MAX]);

/* Removes a file or a tree, if it is there. */
void remove_tree(const char *path);

/* fork(), with the child bound to the nth processor, counting round. It leaves by _exit(). */
pid_t fork_on_processor(uint32_t nth);

/* Binds the caller to the nth processor, until unbind_processor(). */
void bind_processor(uint32_t nth);
void unbind_processor(void);

/* Waits for so many children to end. Fails as soon as one of them, or a server, fails. */
void join_children(uint32_t count);

/* The pause in a loop that waits for children to get somewhere. Fails if one has ended. */
void await_children(void);

/* Zeroed memory that children share, to be given to munmap(). */
void *map_shared(size_t size);

/* The path of one of ours, in the directory of this program. */
void program_beside(const char *name, char path[PATH_MAX]);

struct server {
	const char *name;
	pid_t pid;
	uint64_t started_ns;
	char log[PATH_MAX];
};

/* Searches PATH unless argv[0] has a slash. */
void server_start(struct server *server, const char *const argv[]);

/* The pause in a loop that waits for a server. Shows its log and fails if it ended or hangs. */
void server_await(const struct server *server);
void server_kill(const struct server *server);

#endif
