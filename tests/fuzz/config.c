#include "service/config.h"

#include "csidregd/settings/settings.h"
#include "require.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct settings settings;

	settings_init(&settings);
	if (config_parse(&daemon_program, "fuzzed", (const char *)data, size, &settings) < 0) {
		require(strstr(problem_text(), "fuzzed"));
		return 0;
	}
	require(settings.registry[0] && settings.warn_fill_percent <= 100);
	for (enum size_id i = 0; i < SIZE_COUNT; i++)
		require(!settings.sizes.of[i] || size_is_valid(i, settings.sizes.of[i]));
	return 0;
}
