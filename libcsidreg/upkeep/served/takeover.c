/* Taking over the file that is at the path, or turning its clients away from it. */
#include "connections/handle.h"
#include "segment/retirement.h"
#include "upkeep/served/served.h"

#include <fcntl.h>
#include <unistd.h>

static int examine(int fd, const char *path)
{
	struct csidreg *reader;
	int result = registry_adopt(&reader, fd, path, CSIDREG_OPEN_READ_ONLY);

	if (result == 0)
		result = registry_verify(reader);
	/* It is at the path, so no copy has replaced it: a daemon died before it could. */
	if (result == 0 && segment_is_stale(&reader->segment))
		result = retirement_cancel(fd, path);
	csidreg_close(reader);
	return result;
}

static bool is_refusal(int result)
{
	return result == -EUCLEAN || result == -EMEDIUMTYPE || result == -EPROTONOSUPPORT ||
	       result == -EPERM;
}

int registry_take_over(struct csidreg **reg, const char *path, int *refused)
{
	const int fd = registry_claim(path);
	const int result = fd < 0 ? fd : examine(fd, path) ?: registry_adopt(reg, fd, path, 0);

	*refused = is_refusal(result) && fd >= 0 ? fd : -1;
	if (fd >= 0 && *refused < 0)
		close(fd);
	return is_refusal(result) ? -EUCLEAN : result;
}

/* A file that only looks damaged to us, being another program's or release's, is not written to. */
static bool may_have_clients(int fd)
{
	struct flock lock = { .l_type = F_RDLCK, .l_start = MAX_ATTACHMENTS };
	struct file_header header;

	if (pread(fd, &header, sizeof header, 0) != sizeof header)
		return false;
	if (identity_check(&header.spare_identity, "") == 0)
		return true;
	if (memcmp(header.identity.magic, FORMAT_MAGIC, sizeof header.identity.magic) == 0)
		return header.identity.format <= FORMAT_VERSION;
	/* The lock of an attachment. */
	return fcntl(fd, F_OFD_GETLK, &lock) == 0 && lock.l_type == F_WRLCK && lock.l_len == 1 &&
	       lock.l_pid == -1;
}

int registry_evict(int refused, const char *path)
{
	return refused >= 0 && may_have_clients(refused) ? retirement_begin(refused, path) ?: 1 : 0;
}
