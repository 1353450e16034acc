#include "storage/resize.h"

#include "service/log.h"
#include "storage/registry_file.h"
#include "upkeep/upkeep.h"

#include <inttypes.h>

static bool is_too_small(const struct csidreg *reg, const struct settings *settings,
			 enum size_id size)
{
	return settings->sizes.of[size] > registry_sizes(reg).of[size];
}

static bool wants_rebuild(const struct csidreg *reg, const struct settings *settings)
{
	for (enum size_id size = 0; size < SIZE_COUNT; size++)
		if (is_too_small(reg, settings, size))
			return true;
	return registry_has_grown(reg);
}

int make_copy(struct csidreg **copy, struct csidreg *reg, const struct settings *settings)
{
	const struct heritage heritage = registry_heritage(reg);
	struct snapshot snapshot;
	const int result = snapshot_capture(&snapshot, reg)
				   ?: registry_make_from(copy, settings, &snapshot, IMAGE_CURRENT);

	snapshot_free(&snapshot);
	if (result == 0)
		registry_inherit(*copy, &heritage);
	return result;
}

void rebuild_if_possible(struct csidreg **reg, const struct settings *settings)
{
	const uint64_t turnover = registry_turnover(*reg);
	struct csidreg *copy = NULL;

	if (!wants_rebuild(*reg, settings) || registry_has_clients(*reg))
		return;
	if (make_copy(&copy, *reg, settings) != 0 || registry_replace(*reg, copy, turnover) < 0) {
		log_warning("%s was not rebuilt: %s", settings->registry, csidreg_error());
		csidreg_close(copy);
		return;
	}
	log_info("rebuilt %s", settings->registry);
	csidreg_close(*reg);
	*reg = copy;
}

void resize_in_service(struct csidreg *reg, const struct settings *settings)
{
	if (is_too_small(reg, settings, SIZE_CONNECTIONS)) {
		if (csidreg_grow(reg, settings->sizes.of[SIZE_CONNECTIONS]) < 0)
			log_error("%s", csidreg_error());
		else
			log_info("the capacity is now %" PRIu64,
				 registry_sizes(reg).of[SIZE_CONNECTIONS]);
	}
	for (enum size_id size = SIZE_CONNECTIONS + 1; size < SIZE_COUNT; size++)
		if (is_too_small(reg, settings, size))
			log_warning("%s stays %" PRIu64
				    " until csidregd starts while no client is attached",
				    size_setting(size)->name, registry_sizes(reg).of[size]);
}
