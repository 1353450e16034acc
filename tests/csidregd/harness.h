/* What the daemon's tests share. */
#ifndef TEST_CSIDREGD_HARNESS_H
#define TEST_CSIDREGD_HARNESS_H

#include "support/fixture.h"
#include "support/process.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Flags for a registry that is made in no time, and for one that has snapshots too. */
#define SMALL_TABLES "--set-capacity", "1024", "--node-id-capacity", "2"
#define SMALL "--capacity", "2000", SMALL_TABLES
#define SAVING SMALL, "--state-dir", state_path()

#define assert_contains(text, wanted) \
	cr_assert_not_null(strstr(text, wanted), "no \"%s\" in: %s", wanted, text)

const char *state_path(void);
const char *snapshot_path(unsigned int number);
bool exists(const char *path);

/* The log of the latest start_daemon(), valid until the next call. */
const char *daemon_log(void);

/* Waits for the text to appear there. */
void assert_logged(const char *text);

#define SERVING "serving metrics at http://127.0.0.1:"

/* From that log. */
uint16_t metrics_port(void);

void stop_daemon(pid_t daemon);

/* Ends the daemon with the signal, and loses what was in memory. */
void reboot_after(pid_t daemon, int signal_number);

/* Runs a daemon that has to exit with that status and say that. */
void assert_start_refused(const char *const argv[], int status, const char *message);

/* The test's config file, after writing the text to it. */
const char *config_file(const char *text);

/* Registers ids `first` to `last`, each with data, a neighbour and mme/192.0.2.1/<id % 10>. */
int add_connections(struct csidreg *reg, uint64_t first, uint64_t last);
void populate(const char *owner, uint64_t first, uint64_t last);

/* The second finds all that the first made, and uses some of it up. */
void fill_with_every_kind(void);
void assert_every_kind(void);

struct csidreg_info registry_info(void);
struct csidreg_status registry_status(void);

/* Of every connection's role, id, owner, state, sets and first 8 bytes of data, in any order. */
uint64_t contents_digest(void);

/* Mounts a tmpfs that only this test and its children see. Skips the test where it cannot. */
void mount_private_tmpfs(const char *directory, const char *options);
void fill_file_system(const char *file);

#endif
