#include "harness.h"

#include <fcntl.h>
#include <sched.h>
#include <sys/mount.h>
#include <xxhash.h>

const char *state_path(void)
{
	return scratch_path("state");
}

const char *snapshot_path(unsigned int number)
{
	char name[64];

	snprintf(name, sizeof name, "state/snapshot-%012u", number);
	return scratch_path(name);
}

bool exists(const char *path)
{
	return access(path, F_OK) == 0;
}

const char *daemon_log(void)
{
	static const char *path;
	static char *text;

	if (!path)
		path = scratch_path("daemon.log");
	free(text);
	return text = read_file(path, NULL);
}

void assert_logged(const char *text)
{
	for (int tries = 0; !strstr(daemon_log(), text) && pause_unless_expired(&tries);)
		continue;

	const char *log = daemon_log();

	assert_contains(log, text);
}

uint16_t metrics_port(void)
{
	assert_logged(SERVING);
	return (uint16_t)strtoul(strstr(daemon_log(), SERVING) + strlen(SERVING), NULL, 10);
}

void stop_daemon(pid_t daemon)
{
	const int status = end_child(daemon, SIGTERM);

	cr_assert_eq(status, 0, "exit status %d after: %s", status, daemon_log());
}

void reboot_after(pid_t daemon, int signal_number)
{
	if (signal_number == SIGTERM)
		stop_daemon(daemon);
	else
		end_child(daemon, signal_number);
	cr_assert_eq(unlink(registry_path()), 0);
}

void assert_start_refused(const char *const argv[], int status, const char *message)
{
	const struct run run = run_program(argv, NULL);

	cr_assert_eq(run.status, status, "exit status %d after: %s", run.status, run.err);
	assert_contains(run.err, message);
}

const char *config_file(const char *text)
{
	const char *path = scratch_path("csidregd.conf");

	write_file(path, text, strlen(text));
	return path;
}

int add_connections(struct csidreg *reg, uint64_t first, uint64_t last)
{
	int result = 0;

	for (uint64_t id = first; id <= last && result >= 0; id++) {
		struct csidreg_connection connection = {
			.id = id,
			.set_count = 2,
			.sets = { fqcsid(CSIDREG_MME, 1, id % 10), neighbour(CSIDREG_SGW, 2) },
		};

		memcpy(connection.data, &(uint64_t){ ~id }, sizeof id);
		result = csidreg_register(reg, &connection);
	}
	return result;
}

void populate(const char *owner, uint64_t first, uint64_t last)
{
	struct csidreg *reg = open_registry(CSIDREG_PGW, owner);

	assert_result(add_connections(reg, first, last), 0);
	csidreg_close(reg);
}

struct csidreg_info registry_info(void)
{
	struct csidreg *reg = open_registry(CSIDREG_ANY, NULL);
	struct csidreg_info info;

	assert_result(csidreg_info(reg, &info), 0);
	csidreg_close(reg);
	return info;
}

struct csidreg_status registry_status(void)
{
	struct csidreg *reg = open_registry(CSIDREG_ANY, NULL);
	struct csidreg_status status;

	assert_result(csidreg_status(reg, &status), 0);
	csidreg_close(reg);
	return status;
}

uint64_t contents_digest(void)
{
	struct csidreg *reg = open_registry(CSIDREG_ANY, NULL);
	struct csidreg_listing *listing;
	struct csidreg_connection one;
	uint64_t digest = 0;

	assert_result(csidreg_list_open(reg, NULL, &listing), 0);
	while (csidreg_list_next(listing, &one, 1) == 1) {
		const uint64_t seed =
			XXH64(one.owner, strlen(one.owner), one.id) + one.role * 4 + one.state;

		digest += XXH64(one.data, 8, seed);
		for (size_t i = 0; i < one.set_count; i++)
			digest += XXH64(&one.sets[i], sizeof one.sets[i], seed);
	}
	csidreg_list_close(listing);
	csidreg_close(reg);
	return digest;
}

void mount_private_tmpfs(const char *directory, const char *options)
{
	mkdir(directory, 0700);
	if (unshare(CLONE_NEWNS) < 0 || mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) < 0 ||
	    mount("tmpfs", directory, "tmpfs", 0, options) < 0)
		skip_test("a test of a full file system needs a mount namespace");
}

void fill_file_system(const char *file)
{
	static const char page[4096];
	const int fd = open(file, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);

	while (write(fd, page, sizeof page) > 0)
		continue;
	cr_assert_eq(errno, ENOSPC);
	close(fd);
}
