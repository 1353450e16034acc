#include "registry.h"

#include "output/format.h"

#include <errno.h>
#include <sys/stat.h>

int open_handle(const struct call *call, enum csidreg_node_type role, const char *owner,
		uint32_t flags, struct csidreg **reg)
{
	const struct csidreg_options options = {
		.size = sizeof options,
		.path = call->path,
		.role = role,
		.owner = owner,
		.flags = flags | CSIDREG_OPEN_LAZY,
	};

	csidreg_close(*reg);
	*reg = NULL;
	return csidreg_open(reg, &options);
}

enum status opened(int result)
{
	switch (-result) {
	case ENOENT:
	case ENOTDIR:
	case EMEDIUMTYPE:
	case EPERM:
	case EPROTONOSUPPORT:
		return complain(STATUS_NO_REGISTRY, "%s", csidreg_error());
	default:
		return checked(result);
	}
}

static ino_t inode_at(const char *path)
{
	struct stat file;

	return stat(path, &file) == 0 ? file.st_ino : 0;
}

static enum status open_as_given(struct call *call, uint32_t flags)
{
	call->inode = inode_at(call->path);
	TRY(opened(open_handle(call, call->role, NULL, flags, &call->reg)));
	return checked(csidreg_info(call->reg, &call->info));
}

enum status choose_role(struct call *call)
{
	if (call->role != CSIDREG_ANY)
		return STATUS_DONE;
	TRY(open_as_given(call, CSIDREG_OPEN_READ_ONLY));

	uint32_t roles = call->info.roles_seen;

	/* Counting reads every connection, so it is the last resort. */
	if (__builtin_popcount(roles) > 1) {
		struct csidreg_status status;

		TRY(checked(csidreg_status(call->reg, &status)));
		roles = status.roles;
	}
	if (!roles)
		return complain(STATUS_USAGE, "no role is in use yet; give one with --role or "
					      "$CSIDREG_ROLE (mme, sgw, pgw, epdg, twan, upf)");
	if (__builtin_popcount(roles) > 1)
		return complain(
			STATUS_USAGE,
			"several roles are in use (%s); choose with --role or $CSIDREG_ROLE",
			type_names(roles).text);
	call->role = (enum csidreg_node_type)__builtin_ctz(roles);
	return STATUS_DONE;
}

enum status open_registry(struct call *call, unsigned mode)
{
	if (mode & IN_ONE_ROLE)
		TRY(choose_role(call));
	return open_as_given(call, mode & TO_WRITE ? 0 : CSIDREG_OPEN_READ_ONLY);
}

bool reopen_if_replaced(struct call *call)
{
	const ino_t inode = inode_at(call->path);
	struct csidreg *fresh = NULL;

	if (inode == call->inode ||
	    open_handle(call, call->role, NULL, CSIDREG_OPEN_READ_ONLY, &fresh) < 0)
		return false;
	csidreg_close(call->reg);
	call->reg = fresh;
	call->inode = inode;
	return true;
}
