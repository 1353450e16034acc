/* The config file: INI, with the flags' names as keys. */
#ifndef CSIDREGD_CONFIG_H
#define CSIDREGD_CONFIG_H

#include "settings/settings.h"

#define CONFIG_MAX_BYTES (1 << 20)
#define CONFIG_MAX_LINE 8192

/* Overwrites the settings that the file names. A failure names the line, and may leave some set. */
int config_read(const char *path, struct settings *settings);

/* The same for a file's bytes. `name` is for messages. */
int config_parse(const char *name, const char *bytes, size_t size, struct settings *settings);

#endif
