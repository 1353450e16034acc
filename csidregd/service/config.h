/* The config file: INI, with the flags' names as keys. */
#ifndef SERVICE_CONFIG_H
#define SERVICE_CONFIG_H

#include "service/setting.h"

#define CONFIG_MAX_BYTES (1 << 20)
#define CONFIG_MAX_LINE 8192

/* Overwrites the values that the file names. A failure names the line, and may leave some set. */
int config_read(const struct program *program, const char *path, void *values);

/* The same for a file's bytes. `name` is for messages. */
int config_parse(const struct program *program, const char *name, const char *bytes, size_t size,
		 void *values);

#endif
