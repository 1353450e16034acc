/* The registry as a file: making it, giving it its name, opening it, and reserving its pages. */
#ifndef CSIDREG_FILE_H
#define CSIDREG_FILE_H

#include <csidreg/admin.h>
#include <limits.h>

/*
 * Returns the descriptor of an empty registry that has no name yet, on the file system of `path`.
 * If the process dies before file_publish(), nothing is left behind.
 */
int file_create(const char *path, const struct csidreg_settings *settings);

/* `name` may be a number. */
int file_set_group(int fd, const char *name);

/* Names the file, in one step. Without `replace`, -EEXIST if the path is taken. */
int file_publish(int fd, const char *path, bool replace);

/* Returns a descriptor, having refused what cannot be a registry. */
int file_open(const char *path, bool writable);

/* The directory that a path is in, which may be left in `buffer`. */
const char *file_directory(const char *path, char buffer[PATH_MAX]);

/* Returns a descriptor of that directory. */
int file_open_directory(const char *path);

/* Returns a second open file description of the same file, or -ESTALE. */
int file_reopen(int fd, const char *path);

/* Reserves pages up to `end`, so that nobody who touches them gets SIGBUS. */
int file_reserve(int fd, const char *path, size_t start, size_t end);

#define FD_PATH_SIZE 32

/* The path under /proc that names an open file, even one without a name. */
const char *file_fd_path(int fd, char path[FD_PATH_SIZE]);

#endif
