#include "front.h"

#include "network.h"
#include "subscriber.h"
#include "worker/failures.h"
#include "worker/worker.h"

#include <err.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define DATAGRAMS_PER_TURN 64

/* Indices of what the front polls. */
enum {
	SIGNALS,
	COMMANDS,
	SOCKETS,
	CHANNELS = SOCKETS + PROTOCOLS
};

static struct pollfd watched[CHANNELS + MAX_WORKERS];
static pid_t pids[MAX_WORKERS];
static uint32_t busy; /* mask of the workers that are starting, or at a job */
static struct job job;
static uint32_t succeeded, to_lose;

static int *channel(uint32_t index)
{
	return &watched[CHANNELS + index].fd;
}

static void start_worker(uint32_t index)
{
	int ends[2];

	if (socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends) != 0 || (pids[index] = fork()) < 0)
		err(EXIT_FAILURE, "cannot start a worker");
	*channel(index) = ends[0];
	if (pids[index] == 0) {
		/* A worker ends when its channel does, so only the front may hold that end. */
		for (uint32_t i = 0; i < settings.workers; i++)
			close(*channel(i));
		worker_run(index, ends[1]);
		exit(EXIT_SUCCESS);
	}
	close(ends[1]);
	deepen_queue(ends[0], SO_SNDBUF);
	busy |= 1U << index;
}

/* Returns the worker's wait status. */
static int end_worker(uint32_t index)
{
	int status = 0;

	if (*channel(index) >= 0) {
		close(*channel(index));
		waitpid(pids[index], &status, 0);
		*channel(index) = -1;
	}
	return status;
}

static void start_job(struct job next)
{
	const struct parcel parcel = { .job = next };

	if (next.verb == LOSE) {
		to_lose = next.last;
		printf("%s: losing the next %u\n", csidreg_node_type_name(settings.role), to_lose);
	} else if (next.verb != NO_JOB) {
		job = next;
		succeeded = 0;
		busy = (1U << settings.workers) - 1;
		for (uint32_t i = 0; i < settings.workers; i++)
			send(*channel(i), &parcel, sizeof parcel, 0);
	}
}

static void on_all_idle(void)
{
	static bool started;

	if (job.verb != NO_JOB)
		job_print_result(&job, succeeded);
	job.verb = NO_JOB;
	if (started)
		return;
	started = true;
	printf("%s: ready on %s\n", csidreg_node_type_name(settings.role),
	       ADDRESS_TEXT(&settings.self));
	if (settings.connections)
		start_job(job_connect(1, settings.connections));
}

/* A worker that was killed is replaced. One that broke down would do so again: false. */
static bool hear_worker(uint32_t index)
{
	uint32_t count;

	if (recv(*channel(index), &count, sizeof count, 0) == sizeof count) {
		succeeded += count;
		busy &= ~(1U << index);
		if (!busy)
			on_all_idle();
		return true;
	}

	const int status = end_worker(index);

	if (WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL) {
		start_worker(index);
		return true;
	}
	if (WIFSIGNALED(status))
		warnx("process %d ended: %s", pids[index], strsignal(WTERMSIG(status)));
	return false;
}

static uint32_t choose_worker(const struct csidreg_message *message, const struct csidreg_key *from)
{
	static uint32_t turn;

	if (message->response)
		return message->sequence % MAX_WORKERS % settings.workers;

	const uint64_t id = connection_id(message, from);

	return id ? worker_of(id) : turn++ % settings.workers;
}

static void pass_on(const struct csidreg_neighbour *from, const uint8_t *bytes, size_t size)
{
	struct csidreg_datagram datagram = { from->protocol, bytes, size, { 0 } };
	struct csidreg_message message;

	while (csidreg_message_next(&datagram, &message) != 0) {
		struct parcel parcel = { .from = *from };
		struct iovec parts[] = { { &parcel, sizeof parcel },
					 { (void *)message.whole.data, message.whole.size } };

		/* A worker that is behind loses the message, and holds up no other. */
		sendmsg(*channel(choose_worker(&message, &from->key)),
			&(struct msghdr){ .msg_iov = parts, .msg_iovlen = 2 }, MSG_DONTWAIT);
	}
}

static void read_datagrams(enum csidreg_protocol protocol)
{
	static uint8_t bytes[MAX_DATAGRAM];
	struct csidreg_neighbour from;

	for (int i = 0; i < DATAGRAMS_PER_TURN; i++) {
		const ssize_t size = network_receive(protocol, bytes, &from);

		if (size < 0)
			return;
		if (!to_lose) {
			pass_on(&from, bytes, (size_t)size);
			continue;
		}
		to_lose--;
		printf("%s: lost a datagram from %s\n", csidreg_node_type_name(settings.role),
		       ADDRESS_TEXT(&from.key));
	}
}

static int open_commands(const char *path)
{
	struct stat status;

	if (strcmp(path, "-") == 0)
		return STDIN_FILENO;

	/* As one of a FIFO's writers, we never see it end. */
	const int fd = stat(path, &status) == 0
			       ? open(path, S_ISFIFO(status.st_mode) ? O_RDWR : O_RDONLY)
			       : -1;

	if (fd < 0)
		err(EXIT_FAILURE, "cannot read %s", path);
	return fd;
}

/* A byte at a time, so that the next command stays where poll() sees it. False at the end. */
static bool read_command(int fd)
{
	static char line[256];
	static size_t length;
	char next = '\n';
	const ssize_t got = read(fd, &next, 1);

	if (got < 0)
		warn("cannot read %s", settings.commands);
	if (next != '\n') {
		if (length < sizeof line)
			line[length++] = next;
		return true;
	}
	if (length == sizeof line) {
		warnx("a command has at most %zu characters", sizeof line - 1);
	} else {
		line[length] = '\0';
		start_job(job_parse(line));
	}
	length = 0;
	return got > 0;
}

/* The workers inherit the mask, and so end only after the front. */
static int open_signals(void)
{
	sigset_t signals;

	signal(SIGPIPE, SIG_IGN);
	signal(SIGCHLD, SIG_DFL);
	sigemptyset(&signals);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	return signalfd(-1, &signals, 0);
}

/* Returns false if a worker broke down. */
static bool serve(int commands)
{
	while (!watched[SIGNALS].revents) {
		watched[COMMANDS].fd = busy ? -1 : commands;
		if (poll(watched, CHANNELS + settings.workers, -1) < 0)
			continue;
		if (watched[COMMANDS].revents && !read_command(commands))
			commands = -1;
		for (uint32_t i = 0; i < settings.workers; i++)
			if (watched[CHANNELS + i].revents && !hear_worker(i))
				return false;
		for (enum csidreg_protocol protocol = 0; protocol < PROTOCOLS; protocol++)
			if (watched[SOCKETS + protocol].revents)
				read_datagrams(protocol);
	}
	return true;
}

int front_run(void)
{
	const int commands = settings.commands ? open_commands(settings.commands) : -1;

	failures_check_registry();
	for (size_t i = 0; i < COUNT_OF(watched); i++)
		watched[i] = (struct pollfd){ .fd = -1, .events = POLLIN };
	for (enum csidreg_protocol protocol = 0; protocol < PROTOCOLS; protocol++)
		watched[SOCKETS + protocol].fd = network_socket(protocol);
	watched[SIGNALS].fd = open_signals();
	for (uint32_t i = 0; i < settings.workers; i++)
		start_worker(i);

	bool sound = serve(commands);

	for (uint32_t i = 0; i < settings.workers; i++)
		sound &= end_worker(i) == 0;
	return sound ? EXIT_SUCCESS : EXIT_FAILURE;
}
