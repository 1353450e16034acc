#include "csidnode/nodes.h"

#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define PATIENCE_SECONDS 500
#define PCAP_HEADER_SIZE 24
#define RECORD_HEADER_SIZE 16
#define IPV4_AND_UDP_SIZE 28
#define PMIP_FIRST_OCTET 59
#define LAST_OCTET_OF_SOURCE 15

static const char *file_of(const struct node *node, const char *suffix)
{
	char name[64];

	snprintf(name, sizeof name, "%s.%s", node->address, suffix);
	return scratch_path(name);
}

struct node node_at(enum csidreg_node_type role, uint8_t host)
{
	const unsigned network = 256 + (unsigned)getpid() % (254 * 256);
	struct node node = { .role = role, .registry = registry_path() };

	snprintf(node.address, sizeof node.address, "127.%u.%u.%u", network / 256 % 256,
		 network % 256, host);
	node.log = file_of(&node, "log");
	node.errors = file_of(&node, "errors");
	return node;
}

size_t count_in_file(const char *path, const char *text)
{
	char *contents = read_file(path, NULL);
	size_t count = 0;

	for (const char *at = contents; (at = strstr(at, text)); at++)
		count++;
	free(contents);
	return count;
}

size_t count_captured(const struct node *node, const struct node *from, uint8_t type)
{
	size_t size, count = 0;
	uint8_t *file = (uint8_t *)read_file(node->capture, &size);
	const unsigned long host = strtoul(strrchr(from->address, '.') + 1, NULL, 10);
	uint32_t length;

	for (size_t at = PCAP_HEADER_SIZE; at + RECORD_HEADER_SIZE + IPV4_AND_UDP_SIZE + 2 < size;
	     at += RECORD_HEADER_SIZE + length) {
		const uint8_t *packet = file + at + RECORD_HEADER_SIZE;
		const uint8_t *message = packet + IPV4_AND_UDP_SIZE;

		memcpy(&length, file + at + 8, sizeof length);
		count += packet[LAST_OCTET_OF_SOURCE] == host &&
			 message[*message == PMIP_FIRST_OCTET ? 2 : 1] == type;
	}
	free(file);
	return count;
}

const char *new_registry(const char *name)
{
	const struct csidreg_settings small = { .size = sizeof small,
						.capacity = 100,
						.set_capacity = 64 };
	const char *path = scratch_path(name);

	assert_result(csidreg_create(path, &small), 0);
	return path;
}

/* Longer than assert_eventually(), as a job may be a large one. */
static void await_log(const struct node *node, const char *text, size_t count)
{
	for (int ticks = 0; count_in_file(node->log, text) < count; ticks++) {
		siginfo_t ended = { 0 };

		waitid(P_PID, (id_t)node->pid, &ended, WEXITED | WNOHANG | WNOWAIT);
		if (ended.si_pid || ticks == PATIENCE_SECONDS * 500)
			cr_assert_fail("%s did not say \"%s\": %.2000s", node->address, text,
				       read_file(node->errors, NULL));
		usleep(2000);
	}
}

void node_start(struct node *node, const char *const options[])
{
	const struct csidreg_options reader = { .size = sizeof reader,
						.path = node->registry,
						.role = node->role,
						.flags = CSIDREG_OPEN_READ_ONLY |
							 CSIDREG_OPEN_LAZY };
	const char *fifo = file_of(node, "commands");
	const char *argv[32] = { "csidnode",	     csidreg_node_type_name(node->role),
				 "--address",	     node->address,
				 "--registry",	     node->registry,
				 "--commands",	     fifo,
				 "--timeout-ms=100", "--retries=1000",
				 "--echo-interval=0" };
	size_t argc = 11;

	if (node->capture) {
		argv[argc++] = "--capture";
		argv[argc++] = node->capture;
	}
	while (options && *options)
		argv[argc++] = *options++;
	mkfifo(fifo, 0600);
	node->commands = open(fifo, O_RDWR | O_CLOEXEC);
	write_file(node->log, "", 0);
	node->pid = spawn(argv, NULL, node->log, node->errors);
	await_log(node, ": ready on ", 1);
	assert_result(csidreg_open(&node->reg, &reader), 0);
}

void node_stop(struct node *node)
{
	if (end_child(node->pid, SIGTERM) != 0)
		cr_assert_fail("%s broke down: %.4000s", node->address,
			       read_file(node->errors, NULL));
	close(node->commands);
	csidreg_close(node->reg);
}

void node_command(const struct node *node, const char *reply, const char *format, ...)
{
	const size_t before = count_in_file(node->log, reply);
	va_list arguments;

	va_start(arguments, format);
	vdprintf(node->commands, format, arguments);
	va_end(arguments);
	dprintf(node->commands, "\n");
	await_log(node, reply, before + 1);
}

void node_job(const struct node *node, const char *verb, uint32_t first, uint32_t last,
	      const struct node *through)
{
	char success[64];

	snprintf(success, sizeof success, "ed %u of %u\n", last - first + 1, last - first + 1);

	const size_t before = count_in_file(node->log, success);

	node_command(node, " of ", "%s %u-%u %s", verb, first, last,
		     through ? through->address : "");
	if (count_in_file(node->log, success) != before + 1)
		cr_assert_fail("%s %u-%u fell short: %s%.2000s", verb, first, last,
			       read_file(node->log, NULL), read_file(node->errors, NULL));
}

struct worker node_worker(const struct node *node, unsigned number)
{
	struct worker worker = { 0 };
	char *log = read_file(node->log, NULL), *latest = NULL;
	char start[2 * CSIDREG_OWNER_SIZE];

	snprintf(worker.name, sizeof worker.name, "%s-worker-%u",
		 csidreg_node_type_name(node->role), number);
	snprintf(start, sizeof start, "%s: process ", worker.name);
	for (char *at = log; (at = strstr(at, start)); at++)
		latest = at + strlen(start);
	if (latest) {
		worker.pid = (pid_t)strtol(latest, &latest, 10);
		latest[strcspn(latest, "\n")] = '\0';
		if (strcmp(latest, ", no FQ-CSID") != 0)
			assert_result(csidreg_key_parse(latest + 2, &worker.own), 0);
	}
	free(log);
	cr_assert_gt(worker.pid, 1, "%s has not started", worker.name);
	return worker;
}

void kill_worker(const struct node *node, unsigned number)
{
	const size_t started = count_in_file(node->log, ": process ");

	cr_assert_eq(kill(node_worker(node, number).pid, SIGKILL), 0);
	await_log(node, ": process ", started + 1);
}

struct csidreg_status node_status(const struct node *node)
{
	struct csidreg_status status;

	assert_result(csidreg_status(node->reg, &status), 0);
	return status;
}

bool has_settled(const struct node *node, uint64_t connections)
{
	const struct csidreg_status status = node_status(node);

	return status.connections == connections && !status.pending && !status.notices;
}
