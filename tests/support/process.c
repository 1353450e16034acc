#include "support/process.h"

#include "support/fixture.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define MAX_CHILDREN 2048

static pid_t children[MAX_CHILDREN];

static pid_t *entry_of(pid_t pid)
{
	for (size_t i = 0; i < MAX_CHILDREN; i++)
		if (children[i] == pid)
			return &children[i];
	abort();
}

pid_t fork_child(void)
{
	pid_t *entry = entry_of(0);
	const pid_t parent = getpid();
	const pid_t pid = fork();

	if (pid < 0)
		abort();
	/* The parent may have died before the child could ask to die with it. */
	if (pid == 0 && (prctl(PR_SET_PDEATHSIG, SIGKILL) < 0 || getppid() != parent))
		_exit(1);
	*entry = pid;
	return pid;
}

int wait_child(pid_t pid)
{
	int status = 0;

	while (waitpid(pid, &status, 0) < 0 ? errno == EINTR : WIFSTOPPED(status))
		continue;
	*entry_of(pid) = 0;
	return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}

int end_child(pid_t pid, int signal_number)
{
	kill(pid, signal_number);
	return wait_child(pid);
}

void end_all_children(void)
{
	for (size_t i = 0; i < MAX_CHILDREN; i++)
		if (children[i])
			end_child(children[i], SIGKILL);
}

static void redirect(int fd, const char *path, int flags)
{
	if (dup2(open(path ? path : "/dev/null", flags | O_CLOEXEC, 0600), fd) < 0)
		_exit(126);
}

pid_t spawn(const char *const argv[], const char *in, const char *out, const char *err)
{
	const char *registry = registry_path();
	const pid_t pid = fork_child();
	char ours[PATH_MAX];

	if (pid)
		return pid;
	redirect(STDIN_FILENO, in, O_RDONLY);
	redirect(STDOUT_FILENO, out, O_WRONLY | O_CREAT | O_TRUNC);
	redirect(STDERR_FILENO, err, O_WRONLY | O_CREAT | O_TRUNC);
	setenv("CSIDREG_REGISTRY", registry, 1);
	unsetenv("CSIDREG_ROLE");
	snprintf(ours, sizeof ours, "%s/%s", BIN_DIR, argv[0]);
	execv(ours, (char *const *)argv);
	execvp(argv[0], (char *const *)argv);
	_exit(127);
}

char *read_file(const char *path, size_t *size)
{
	FILE *file = fopen(path, "rb");
	struct stat status;

	cr_assert_not_null(file, "cannot read %s", path);
	fstat(fileno(file), &status);

	char *bytes = calloc(1, (size_t)status.st_size + 1);
	const size_t length = fread(bytes, 1, (size_t)status.st_size, file);

	fclose(file);
	if (size)
		*size = length;
	return bytes;
}

void write_file(const char *path, const void *bytes, size_t size)
{
	FILE *file = fopen(path, "wb");

	cr_assert_not_null(file, "cannot write %s", path);
	cr_assert_eq(fwrite(bytes, 1, size, file), size);
	cr_assert_eq(fclose(file), 0);
}

struct run run_program(const char *const argv[], const char *input)
{
	static const char *in_path, *out_path, *err_path;
	static char *out, *err;

	if (!in_path) {
		in_path = scratch_path("run.in");
		out_path = scratch_path("run.out");
		err_path = scratch_path("run.err");
	}
	if (input)
		write_file(in_path, input, strlen(input));

	const int status = wait_child(spawn(argv, input ? in_path : NULL, out_path, err_path));

	free(out);
	free(err);
	out = read_file(out_path, NULL);
	err = read_file(err_path, NULL);
	return (struct run){ status, out, err };
}

static bool daemon_serves(void)
{
	const struct csidreg_options options = {
		.size = sizeof options,
		.path = registry_path(),
		.flags = CSIDREG_OPEN_READ_ONLY | CSIDREG_OPEN_LAZY,
	};
	struct csidreg_info info = { 0 };
	struct csidreg *reg = NULL;

	if (csidreg_open(&reg, &options) == 0)
		csidreg_info(reg, &info);
	csidreg_close(reg);
	return info.daemon;
}

pid_t start_daemon(const char *const options[])
{
	const char *argv[32] = { "csidregd" };

	for (size_t i = 0; options && options[i]; i++)
		argv[i + 1] = options[i];

	const pid_t pid = spawn(argv, NULL, NULL, scratch_path("daemon.log"));

	assert_eventually(daemon_serves());
	return pid;
}

bool pause_unless_expired(int *attempts)
{
	usleep(2000);
	return ++*attempts < 15000;
}
