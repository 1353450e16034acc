/* Opening the registry in the right role. Each function complains when it fails. */
#ifndef CSIDCTL_REGISTRY_H
#define CSIDCTL_REGISTRY_H

#include "command.h"

enum open_mode {
	TO_READ = 0,
	TO_WRITE = 1 << 0,
	/* If no role was given: not across all roles, but in the only one in use. */
	IN_ONE_ROLE = 1 << 1,
};

/* Sets call->reg and call->info, after closing any earlier handle. `mode`: enum open_mode. */
enum status open_registry(struct call *call, unsigned mode);

/* Sets call->role to the only role in use, unless one was given. */
enum status choose_role(struct call *call);

/* Closes *reg and opens it anew, lazily. Returns the library's result without complaining. */
int open_handle(const struct call *call, enum csidreg_node_type role, const char *owner,
		uint32_t flags, struct csidreg **reg);

/* Like checked(), for the result of open_handle(). */
enum status opened(int result);

/* For a reader that runs on: moves to a new file at the path, once there is one that opens. */
bool reopen_if_replaced(struct call *call);

#endif
