/* Child processes of a test. They die with the test, and are only ever signalled by id. */
#ifndef TEST_PROCESS_H
#define TEST_PROCESS_H

#include <stdbool.h>
#include <sys/types.h>

/* fork(), but the child is tracked. It must leave by _exit(), and must not use cr_assert(). */
pid_t fork_child(void);

/* Waits for a child. Returns its exit status, or 128 plus the signal that ended it. */
int wait_child(pid_t pid);

/* Sends the signal, then waits like wait_child(). */
int end_child(pid_t pid, int signal_number);

void end_all_children(void);

#define ARGV(...) ((const char *const[]){ __VA_ARGS__, NULL })

/*
 * Starts a program, one of ours or else from PATH, with CSIDREG_REGISTRY set to the test's. The
 * three files become its standard streams; NULL is /dev/null. It exits with 127 if not found.
 */
pid_t spawn(const char *const argv[], const char *in, const char *out, const char *err);

struct run {
	int status;
	const char *out; /* both valid until the next run */
	const char *err;
};

/* Runs a program to its end. `input` may be NULL. */
struct run run_program(const char *const argv[], const char *input);

/* The whole file with a NUL after it, to be freed. `size` may be NULL. */
char *read_file(const char *path, size_t *size);
void write_file(const char *path, const void *bytes, size_t size);

/* Starts csidregd on the test's registry and waits until it serves. Logs to "daemon.log". */
pid_t start_daemon(const char *const options[]);

bool pause_unless_expired(int *attempts);

/* Polls the condition for up to 30 seconds, and asserts that it came true. */
#define assert_eventually(condition)        \
	for (int tries_ = 0; !(condition);) \
	cr_assert(pause_unless_expired(&tries_), "timed out waiting for %s", #condition)

#endif
