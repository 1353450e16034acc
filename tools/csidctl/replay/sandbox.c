#include "sandbox.h"

#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define FILE_NAME "/registry"

static char directory[PATH_MAX], path[PATH_MAX + sizeof FILE_NAME];

static void remove_files(void)
{
	unlink(path);
	rmdir(directory);
}

static void on_signal(int number)
{
	remove_files();
	raise(number);
}

static void remove_on_signals(void)
{
	static const int numbers[] = { SIGHUP, SIGINT, SIGPIPE, SIGTERM };
	const struct sigaction action = { .sa_handler = on_signal, .sa_flags = (int)SA_RESETHAND };
	struct sigaction before;

	for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
		if (sigaction(numbers[i], NULL, &before) == 0 && before.sa_handler == SIG_DFL)
			sigaction(numbers[i], &action, NULL);
}

enum status sandbox_open(const struct csidreg_settings *settings, enum csidreg_node_type role,
			 struct csidreg **reg)
{
	const struct csidreg_options options = { .size = sizeof options,
						 .path = path,
						 .owner = "replay",
						 .role = role,
						 .flags = CSIDREG_OPEN_LAZY };
	const char *parent = getenv("TMPDIR");

	if (!parent || !*parent)
		parent = access("/dev/shm", W_OK) == 0 ? "/dev/shm" : "/tmp";
	remove_on_signals();
	snprintf(directory, sizeof directory, "%s/csidctl-replay-XXXXXX", parent);
	if (!mkdtemp(directory))
		return complain(STATUS_REFUSED, "cannot make a directory in %s: %s; set TMPDIR",
				parent, strerror(errno));
	snprintf(path, sizeof path, "%s" FILE_NAME, directory);
	if (csidreg_create(path, settings) < 0 || csidreg_open(reg, &options) < 0)
		return complain(STATUS_REFUSED, "%s; TMPDIR says where a replay keeps its files",
				csidreg_error());
	return STATUS_DONE;
}

void sandbox_close(struct csidreg *reg)
{
	csidreg_close(reg);
	remove_files();
}
