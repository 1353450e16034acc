#include "cores/registry.h"

#include "upkeep/upkeep.h"

#include <csidreg/csidreg.h>
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static const struct csidreg_settings settings = {
	.size = sizeof settings,
	.capacity = 1000,
	.set_capacity = 512,
	.data_size = 8,
	.owner_capacity = 16,
	.neighbour_capacity = 128,
	.node_id_capacity = 1,
};

static char directory[40];

static struct daemon {
	char path[64];
	struct csidreg *reg;
	struct janitor *janitor;
} daemons[NODES];

static void require(int result)
{
	if (result < 0)
		errx(EXIT_FAILURE, "seed %ju: %s", (uintmax_t)world.seed, csidreg_error());
}

static void remove_directory(void)
{
	FOR_EACH_NODE (node)
		lose_registry(node);
	rmdir(directory);
}

void registries_prepare(void)
{
	snprintf(directory, sizeof directory, "%s/csidreg-simulator-XXXXXX",
		 access("/dev/shm", W_OK) == 0 ? "/dev/shm" : "/tmp");
	if (!mkdtemp(directory) || atexit(remove_directory) != 0)
		err(EXIT_FAILURE, "cannot make %s", directory);
	for (size_t i = 0; i < NODES; i++)
		snprintf(daemons[i].path, sizeof daemons[i].path, "%s/%zu", directory, i);
}

const char *path_of_registry(const struct node *node)
{
	return daemons[index_of(node)].path;
}

static void start(struct daemon *daemon, const void *image, size_t size)
{
	require(registry_create(&daemon->reg, daemon->path, &settings));
	if (image)
		require(image_load(daemon->reg, image, size, IMAGE_CURRENT));
	require(registry_publish(daemon->reg));
	require(janitor_open(&daemon->janitor, daemon->reg));
}

void make_registry(const struct node *node)
{
	if (node->make != FOREIGN && !daemons[index_of(node)].reg)
		start(&daemons[index_of(node)], NULL, 0);
}

void lose_registry(const struct node *node)
{
	struct daemon *daemon = &daemons[index_of(node)];

	if (!daemon->reg)
		return;
	unlink(daemon->path);
	janitor_close(daemon->janitor);
	csidreg_close(daemon->reg);
	daemon->janitor = NULL;
	daemon->reg = NULL;
}

static int keep_bytes(const void *bytes, size_t size, void *file)
{
	return fwrite(bytes, 1, size, file) == size ? 0 : -ENOMEM;
}

void displace_registry(const struct node *node)
{
	struct daemon *daemon = &daemons[index_of(node)];
	struct image_needs needs;
	char *image = NULL;
	size_t size = 0;
	FILE *file = open_memstream(&image, &size);

	if (!file)
		err(EXIT_FAILURE, "cannot copy a registry");
	registry_abandon(daemon->reg);
	require(image_capture(daemon->reg, keep_bytes, file, &needs));
	fclose(file);
	lose_registry(node);
	start(daemon, image, size);
	free(image);
}

void sweep_registry(const struct node *node)
{
	struct janitor_report report;

	if (daemons[index_of(node)].janitor)
		require(janitor_settle(daemons[index_of(node)].janitor, &report));
}
