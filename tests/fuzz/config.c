#include "csidregd/config.h"

#include <csidreg/handle.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct settings settings;

	settings_init(&settings);
	if (config_parse("fuzzed", (const char *)data, size, &settings) < 0) {
		if (!strstr(csidreg_error(), "fuzzed"))
			abort();
	} else if (!settings.registry[0] || settings.sizes.of[SIZE_DATA] % 8 ||
		   settings.warn_fill_percent > 100) {
		abort();
	}
	return 0;
}
