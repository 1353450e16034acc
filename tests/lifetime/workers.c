#include "workers.h"

int open_worker(struct csidreg **reg, const char *owner, uint64_t fail_after_ms)
{
	const struct csidreg_options options = { .size = sizeof options,
						 .path = registry_path(),
						 .role = CSIDREG_PGW,
						 .owner = owner,
						 .flags = CSIDREG_OPEN_LAZY,
						 .fail_after_ms = fail_after_ms };

	return csidreg_open(reg, &options);
}

const char *pod_name(uint32_t number)
{
	static char name[CSIDREG_OWNER_SIZE];

	snprintf(name, sizeof name, "pod-%u", number);
	return name;
}

#define ADDRESS(number) ((uint8_t[]){ 10, (number) >> 16 & 255, (number) >> 8 & 255, (number)&255 })

struct csidreg_key pod_node(uint32_t number)
{
	return csidreg_key_fqcsid(CSIDREG_PGW, CSIDREG_ID_IPV4, ADDRESS(number), 0);
}

struct csidreg_key sgw_number(uint32_t number)
{
	return csidreg_key_neighbour(CSIDREG_SGW, CSIDREG_ID_IPV4, ADDRESS(number));
}

struct csidreg_usage usage_of(struct csidreg *reg, enum csidreg_resource resource)
{
	struct csidreg_usage usage[CSIDREG_RESOURCE_EVENT_NUMBERS + 1];

	assert_result(csidreg_usage(reg, usage, resource + 1), resource + 1);
	return usage[resource];
}
