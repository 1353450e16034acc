#include "replay/sandbox.h"

#include "memory.h"
#include "upkeep/upkeep.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#define MAX_OPEN 256
#define NAME_SIZE sizeof "255"
#define MIN_TABLE 1024
#define MAX_TABLE 2000000
#define MAX_CONNECTIONS 1000000000

/* One message makes at most this many sets or neighbours. */
#define MAX_NEW_ENTRIES (2 * CSIDREG_MAX_SETS)

struct sandbox {
	enum csidreg_node_type role;
	struct csidreg *reg; /* NULL while it is an image */
	size_t slot;
	struct csidreg_settings settings;
	uint64_t connections, entered;
	uint32_t safe_messages; /* that are sure to fit */
	char *image;
	size_t image_size;
	struct image_needs needs;
};

static struct {
	char path[PATH_MAX];
	int fd;
	struct sandbox *open[MAX_OPEN];
	char names[MAX_OPEN][NAME_SIZE];
	uint64_t entries;
	size_t sandboxes;
} folder = { .fd = -1 };

static void remove_folder(void)
{
	for (size_t slot = 0; folder.fd >= 0 && slot < MAX_OPEN; slot++)
		if (folder.names[slot][0])
			unlinkat(folder.fd, folder.names[slot], 0);
	rmdir(folder.path);
}

static void on_signal(int number)
{
	remove_folder();
	raise(number);
}

static void remove_at_any_end(void)
{
	static const int numbers[] = { SIGHUP, SIGINT, SIGPIPE, SIGTERM };
	static bool is_arranged;
	const struct sigaction action = { .sa_handler = on_signal, .sa_flags = (int)SA_RESETHAND };
	struct sigaction before;

	if (is_arranged)
		return;
	is_arranged = true;
	atexit(remove_folder);
	for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
		if (sigaction(numbers[i], NULL, &before) == 0 && before.sa_handler == SIG_DFL)
			sigaction(numbers[i], &action, NULL);
}

static enum status make_folder(void)
{
	const char *parent = getenv("TMPDIR");

	if (!parent || !*parent)
		parent = access("/dev/shm", W_OK) == 0 ? "/dev/shm" : "/tmp";
	remove_at_any_end();
	snprintf(folder.path, sizeof folder.path, "%s/csidctl-replay-XXXXXX", parent);
	if (!mkdtemp(folder.path) || (folder.fd = open(folder.path, O_PATH | O_CLOEXEC)) < 0)
		return complain(STATUS_REFUSED, "cannot make a directory in %s: %s; set TMPDIR",
				parent, strerror(errno));
	return STATUS_DONE;
}

struct sandbox *sandbox_new(enum csidreg_node_type role)
{
	struct sandbox *sandbox = allocate(sizeof *sandbox);

	sandbox->role = role;
	folder.sandboxes++;
	return sandbox;
}

static void close_file(struct sandbox *sandbox)
{
	csidreg_close(sandbox->reg);
	sandbox->reg = NULL;
	unlinkat(folder.fd, folder.names[sandbox->slot], 0);
	folder.names[sandbox->slot][0] = '\0';
	folder.open[sandbox->slot] = NULL;
}

void sandbox_free(struct sandbox *sandbox)
{
	if (sandbox->reg)
		close_file(sandbox);
	free(sandbox->image);
	free(sandbox);
	if (--folder.sandboxes || folder.fd < 0)
		return;
	remove_folder();
	close(folder.fd);
	folder.fd = -1;
	folder.path[0] = '\0';
}

struct csidreg *sandbox_handle(const struct sandbox *sandbox)
{
	return sandbox->reg;
}

void sandbox_count(struct sandbox *sandbox, int change)
{
	sandbox->connections += (uint64_t)change;
}

static int append(const void *bytes, size_t size, void *stream)
{
	or_exit(fwrite(bytes, 1, size, stream) == size ? stream : NULL);
	return 0;
}

static enum status park(struct sandbox *sandbox)
{
	FILE *stream = or_exit(open_memstream(&sandbox->image, &sandbox->image_size));
	const int result = image_capture(sandbox->reg, append, stream, &sandbox->needs);

	fclose(stream);
	close_file(sandbox);
	return checked(result);
}

static struct sandbox *idlest(void)
{
	struct sandbox *found = NULL;

	for (size_t slot = 0; slot < MAX_OPEN; slot++)
		if (folder.open[slot] && (!found || folder.open[slot]->entered < found->entered))
			found = folder.open[slot];
	return found;
}

/* A move takes time for each connection, so the more there are, the longer must the tables last. */
static struct csidreg_settings settings_for(const struct image_needs *needs)
{
	const uint64_t sets = 4 * (uint64_t)needs->set_capacity + needs->connections / 8;

	return (struct csidreg_settings){
		.size = sizeof(struct csidreg_settings),
		.capacity = MIN(MIN_TABLE + 2 * needs->connections, MAX_CONNECTIONS),
		.set_capacity = (uint32_t)MIN(MIN_TABLE + sets, MAX_TABLE),
		.neighbour_capacity = MIN(MIN_TABLE / 4 + 4 * needs->neighbours, UINT16_MAX),
		.data_size = 8,
		.owner_capacity = 1,
		.node_id_capacity = 1,
		.mode = 0600,
	};
}

static int load_image(const struct sandbox *sandbox, const char *path)
{
	const struct csidreg_options options = { sizeof options, path, .flags = CSIDREG_OPEN_LAZY };
	struct csidreg *reg = NULL;
	int result = csidreg_open(&reg, &options);

	if (result == 0)
		result = image_load(reg, sandbox->image, sandbox->image_size, IMAGE_CURRENT);
	csidreg_close(reg);
	return result;
}

static int open_file(struct sandbox *sandbox)
{
	char path[PATH_MAX + NAME_SIZE];
	const struct csidreg_options options = { sizeof options, path, "replay", sandbox->role,
						 .flags = CSIDREG_OPEN_LAZY };

	for (sandbox->slot = 0; folder.open[sandbox->slot];)
		if (++sandbox->slot == MAX_OPEN)
			return -EMFILE;
	folder.open[sandbox->slot] = sandbox;
	snprintf(folder.names[sandbox->slot], NAME_SIZE, "%u", (uint8_t)sandbox->slot);
	snprintf(path, sizeof path, "%s/%s", folder.path, folder.names[sandbox->slot]);
	sandbox->settings = settings_for(&sandbox->needs);

	int result = csidreg_create(path, &sandbox->settings);

	if (result == 0 && sandbox->image)
		result = load_image(sandbox, path);
	if (result == 0)
		result = csidreg_open(&sandbox->reg, &options);
	if (result < 0)
		close_file(sandbox);
	return result;
}

static enum status wake(struct sandbox *sandbox)
{
	int result;

	if (folder.fd < 0)
		TRY(make_folder());
	while (((result = open_file(sandbox)) == -EMFILE || result == -ENOSPC) && idlest())
		TRY(park(idlest()));
	if (result < 0)
		return complain(STATUS_REFUSED, "%s; TMPDIR says where a replay keeps its files",
				csidreg_error());
	free(sandbox->image);
	sandbox->image = NULL;
	sandbox->safe_messages = 0;
	return STATUS_DONE;
}

/* The procedures do without what does not fit, so the tables never get more than 3/4 full. */
static uint32_t count_safe_messages(const struct sandbox *sandbox)
{
	const struct registry_use use = registry_use(sandbox->reg);
	const uint32_t sets = sandbox->settings.set_capacity / 4 * 3;
	const uint32_t neighbours = sandbox->settings.neighbour_capacity / 4 * 3;

	return MIN(sets - MIN(use.sets, sets), neighbours - MIN(use.neighbours, neighbours)) /
	       MAX_NEW_ENTRIES;
}

enum status sandbox_enter(struct sandbox *sandbox, struct csidreg **reg)
{
	sandbox->entered = ++folder.entries;
	if (sandbox->reg && !sandbox->safe_messages)
		sandbox->safe_messages = count_safe_messages(sandbox);
	if (sandbox->reg &&
	    (!sandbox->safe_messages || sandbox->connections >= sandbox->settings.capacity))
		TRY(park(sandbox));
	if (!sandbox->reg) {
		TRY(wake(sandbox));
		sandbox->safe_messages = count_safe_messages(sandbox);
	}
	if (!sandbox->safe_messages)
		return complain(STATUS_REFUSED,
				"a node has more sets or neighbours than a registry "
				"holds; replay a part of the capture");
	sandbox->safe_messages--;
	*reg = sandbox->reg;
	return STATUS_DONE;
}
