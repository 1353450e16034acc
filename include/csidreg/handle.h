/* Opening and closing a registry. */
#ifndef CSIDREG_HANDLE_H
#define CSIDREG_HANDLE_H

#include <csidreg/key.h>

CSIDREG_BEGIN_DECLS

struct csidreg;

/* Room for an owner's name, [A-Za-z0-9][A-Za-z0-9._-]{0,62}, and its NUL. */
#define CSIDREG_OWNER_SIZE 64

enum csidreg_open_flag {
	/* Needs only read access to the file. What it sees as pending is advisory. */
	CSIDREG_OPEN_READ_ONLY = 1 << 0,
	/* Map pages on first use, not at open: for programs that do little and exit. */
	CSIDREG_OPEN_LAZY = 1 << 1,
	/* Act for an owner that exists (else -ESRCH), and leave its fail_after_ms as it is. */
	CSIDREG_OPEN_STAND_IN = 1 << 2,
	/* Give -EUSERS at once, without a moment for the daemon to make room: for event loops. */
	CSIDREG_OPEN_NO_WAIT = 1 << 3,
};

struct csidreg_options {
	size_t size;
	const char *path; /* NULL: csidreg_default_path() */
	/* The name to hold until close or death, or NULL. Names are scoped by role. */
	const char *owner;
	/* CSIDREG_ANY: listings span all roles, and calls on one connection or set fail. */
	enum csidreg_node_type role;
	uint32_t flags; /* enum csidreg_open_flag */
	/* The daemon fails the owner once nobody has held it for this long. 0: never. */
	uint64_t fail_after_ms;
};

/*
 * Works whether or not the daemon is running.
 *
 *   -ENOENT           there is no registry at the path
 *   -EACCES           the file's mode and group do not admit this process
 *   -EMEDIUMTYPE      the path is not a registry: empty, foreign, a symbolic link, a directory
 *   -EPERM            the file belongs to a stranger and anyone may write to it
 *   -EPROTONOSUPPORT  a newer release wrote it
 *   -EADDRINUSE       a living process holds the owner's name
 *   -EUSERS           the table of attachments or of owners is full; a daemon has had a second
 *                     to forget idle owners
 */
CSIDREG_API int csidreg_open(struct csidreg **reg, const struct csidreg_options *options);

/* Gives up the owner's name and keeps its connections. Accepts NULL. */
CSIDREG_API void csidreg_close(struct csidreg *reg);

/* Why this thread's latest failing call failed. Valid until its next failure. */
CSIDREG_API const char *csidreg_error(void);

/* $CSIDREG_REGISTRY, else /dev/shm/csidreg. */
CSIDREG_API const char *csidreg_default_path(void);

/* The library's release, such as "1.0.0". */
CSIDREG_API const char *csidreg_version(void);

/* Times are nanoseconds since 1970, and 0 means never. */
struct csidreg_info {
	uint64_t capacity; /* connections that are sure to fit */
	uint64_t max_capacity; /* the most that csidreg_grow() can reach */
	uint64_t file_bytes;
	uint64_t created_ns;
	uint64_t restored_ns; /* when the contents were restored from a snapshot */
	uint64_t restored_from_ns; /* when that snapshot was taken */
	uint64_t snapshot_ns; /* when the latest snapshot was taken */
	uint32_t set_capacity;
	uint32_t data_size; /* bytes of data that each connection keeps */
	uint32_t format;
	uint32_t roles_seen; /* mask of the roles that ever had a connection or an owner */
	uint8_t role; /* of this handle */
	bool daemon; /* whether csidregd is running */
	uint8_t reserved[62];
};

/* The facts that cost nothing to find. csidreg_status() has the ones that need counting. */
CSIDREG_API int csidreg_info(struct csidreg *reg, struct csidreg_info *info);

CSIDREG_END_DECLS

#endif
