#include "sandbox.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <libgen.h>
#include <sched.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define SERVER_PATIENCE_NS (120 * NS_PER_SECOND)

static char *directories[MEDIA];
static cpu_set_t processors;

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
	(void)status, (void)type, (void)place;
	if (remove(path) != 0)
		warn("cannot remove %s", path);
	return 0;
}

void remove_tree(const char *path)
{
	nftw(path, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

static void remove_directories(void)
{
	for (enum medium medium = 0; medium < MEDIA; medium++)
		if (directories[medium])
			remove_tree(directories[medium]);
}

static void make_directories(const char *const parents[MEDIA])
{
	for (enum medium medium = 0; medium < MEDIA; medium++) {
		char *path;

		if (asprintf(&path, "%s/csidbench.XXXXXX", parents[medium]) < 0 || !mkdtemp(path)) {
			warn("cannot make a directory in %s", parents[medium]);
			remove_directories();
			exit(EXIT_FAILURE);
		}
		directories[medium] = path;
	}
}

static _Noreturn void supervise(pid_t child, const sigset_t *signals)
{
	siginfo_t end = { 0 };
	int signal_number;

	/* The child is left unreaped, so that its id still names our process group below. */
	do {
		signal_number = sigwaitinfo(signals, NULL);
		waitid(P_PID, (id_t)child, &end, WEXITED | WNOHANG | WNOWAIT);
	} while (!end.si_pid && (signal_number < 0 || signal_number == SIGCHLD));

	kill(-child, SIGKILL);
	while (waitpid(-child, NULL, 0) > 0)
		continue;
	remove_directories();

	if (!end.si_pid)
		exit(128 + signal_number);
	if (end.si_code == CLD_EXITED)
		exit(end.si_status);
	if (end.si_status == SIGBUS)
		warnx("the memory file system may be full; see --memory-dir");
	if (end.si_status != SIGPIPE)
		warnx("the run was ended by signal %d", end.si_status);
	exit(128 + end.si_status);
}

static void end_process_group(int signal_number)
{
	(void)signal_number;
	kill(0, SIGKILL);
}

void sandbox_enter(const char *const parents[MEDIA])
{
	static const int awaited[] = { SIGCHLD, SIGINT, SIGTERM, SIGHUP, SIGQUIT };
	sigset_t signals, before;

	sigemptyset(&signals);
	for (size_t i = 0; i < COUNT_OF(awaited); i++)
		sigaddset(&signals, awaited[i]);
	sigprocmask(SIG_BLOCK, &signals, &before);
	signal(SIGCHLD, SIG_DFL);
	sched_getaffinity(0, sizeof(processors), &processors);
	prctl(PR_SET_CHILD_SUBREAPER, 1);
	make_directories(parents);

	const pid_t child = fork();

	if (child < 0) {
		warn("cannot fork");
		remove_directories();
		exit(EXIT_FAILURE);
	}
	/* Both make the group, so that it exists whichever of them runs first. */
	setpgid(child, child);
	if (child > 0)
		supervise(child, &signals);

	/* Should the supervisor be killed outright, the servers at least do not stay. */
	signal(SIGHUP, end_process_group);
	prctl(PR_SET_PDEATHSIG, SIGHUP);
	signal(SIGTTOU, SIG_IGN);
	sigprocmask(SIG_SETMASK, &before, NULL);
}

void sandbox_path(enum medium medium, const char *name, char path[PATH_MAX])
{
	static uint32_t made;

	if (snprintf(path, PATH_MAX, "%s/%s-%u", directories[medium], name, ++made) >= PATH_MAX)
		errx(EXIT_FAILURE, "the path %s is too long", directories[medium]);
}

void sandbox_directory(enum medium medium, const char *name, char path[PATH_MAX])
{
	sandbox_path(medium, name, path);
	if (mkdir(path, 0700) != 0)
		err(EXIT_FAILURE, "cannot make %s", path);
}

void bind_processor(uint32_t nth)
{
	uint32_t skip = nth % (uint32_t)MAX(CPU_COUNT(&processors), 1);
	cpu_set_t one;

	CPU_ZERO(&one);
	for (size_t cpu = 0; cpu < CPU_SETSIZE; cpu++)
		if (CPU_ISSET(cpu, &processors) && skip-- == 0)
			CPU_SET(cpu, &one);
	sched_setaffinity(0, sizeof(one), &one);
}

void unbind_processor(void)
{
	sched_setaffinity(0, sizeof(processors), &processors);
}

pid_t fork_on_processor(uint32_t nth)
{
	const pid_t pid = fork();

	if (pid < 0)
		err(EXIT_FAILURE, "cannot fork");
	if (pid == 0)
		bind_processor(nth);
	return pid;
}

void join_children(uint32_t count)
{
	int status;

	while (count-- > 0)
		if (wait(&status) < 0 || status != 0)
			errx(EXIT_FAILURE, "a worker or a server failed");
}

void await_children(void)
{
	if (waitpid(-1, NULL, WNOHANG) != 0)
		errx(EXIT_FAILURE, "a worker or a server ended early");
	sleep_ns(NS_PER_MS / 10);
}

void *map_shared(size_t size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	if (memory == MAP_FAILED)
		err(EXIT_FAILURE, "cannot map %zu bytes", size);
	return memory;
}

void program_beside(const char *name, char path[PATH_MAX])
{
	char self[PATH_MAX] = "";

	if (readlink("/proc/self/exe", self, sizeof(self) - 1) < 0)
		err(EXIT_FAILURE, "cannot find this program's directory");
	snprintf(path, PATH_MAX, "%s/%s", dirname(self), name);
}

/* Not fork(): that would make the in-process tables fault on their next writes. */
void server_start(struct server *server, const char *const argv[])
{
	posix_spawn_file_actions_t streams;

	sandbox_path(IN_MEMORY, "log", server->log);
	posix_spawn_file_actions_init(&streams);
	posix_spawn_file_actions_addopen(&streams, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
	posix_spawn_file_actions_addopen(&streams, STDOUT_FILENO, server->log, O_WRONLY | O_CREAT,
					 0600);
	posix_spawn_file_actions_adddup2(&streams, STDOUT_FILENO, STDERR_FILENO);
	server->name = argv[0];
	server->started_ns = now_ns();
	errno = posix_spawnp(&server->pid, argv[0], &streams, NULL, (char *const *)argv, environ);
	if (errno)
		err(EXIT_FAILURE, "cannot start %s", argv[0]);
	posix_spawn_file_actions_destroy(&streams);
}

void server_await(const struct server *server)
{
	if (waitpid(server->pid, NULL, WNOHANG) == 0 &&
	    now_ns() - server->started_ns < SERVER_PATIENCE_NS) {
		sleep_ns(NS_PER_MS);
		return;
	}

	FILE *log = fopen(server->log, "re");
	char line[256];

	while (log && fgets(line, sizeof(line), log))
		fputs(line, stderr);
	errx(EXIT_FAILURE, "%s did not come up", server->name);
}

void server_kill(const struct server *server)
{
	kill(server->pid, SIGKILL);
	waitpid(server->pid, NULL, 0);
}
