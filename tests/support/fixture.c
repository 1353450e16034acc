#include "support/fixture.h"

#include "support/process.h"

void fixture_end(void)
{
	end_all_children();
	remove_scratch();
}

void create_registry(uint64_t capacity)
{
	const struct csidreg_settings settings = {
		.size = sizeof settings,
		.capacity = capacity,
		.set_capacity = 1024,
		.owner_capacity = 64,
		.neighbour_capacity = 64,
		.node_id_capacity = 2,
	};

	assert_result(csidreg_create(registry_path(), &settings), 0);
}

struct csidreg *open_registry(enum csidreg_node_type role, const char *owner)
{
	const struct csidreg_options options = {
		.size = sizeof options, .path = registry_path(), .role = role, .owner = owner
	};
	struct csidreg *reg = NULL;

	assert_result(csidreg_open(&reg, &options), 0);
	return reg;
}

struct csidreg_key fqcsid(enum csidreg_node_type type, uint8_t host, uint16_t csid)
{
	return csidreg_key_fqcsid(type, CSIDREG_ID_IPV4, (uint8_t[]){ 192, 0, 2, host }, csid);
}

struct csidreg_key neighbour(enum csidreg_node_type type, uint8_t host)
{
	return csidreg_key_neighbour(type, CSIDREG_ID_IPV4, (uint8_t[]){ 192, 0, 2, host });
}

static void log_fault(const char *fault, void *context)
{
	(void)context;
	cr_log_error("%s", fault);
}

uint64_t assert_sound(void)
{
	const struct csidreg_options options = { .size = sizeof options,
						 .path = registry_path(),
						 .flags = CSIDREG_OPEN_READ_ONLY };
	struct csidreg_check_report report;
	struct csidreg *reg = NULL;

	assert_result(csidreg_open(&reg, &options), 0);
	assert_result(csidreg_check(reg, &report, log_fault, NULL), 0);
	csidreg_close(reg);
	cr_assert_eq(report.faults, 0);
	return report.leaked;
}
