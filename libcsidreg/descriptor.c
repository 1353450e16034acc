#include "descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

unsigned int descriptors_plug(void)
{
	unsigned int plugs = 0;
	int fd;

	while ((fd = open("/", O_PATH | O_CLOEXEC)) >= 0 && fd <= STDERR_FILENO)
		plugs |= 1U << fd;
	if (fd >= 0)
		close(fd);
	return plugs;
}

int descriptors_unplug(unsigned int plugs, int fd)
{
	int error = errno;

	/* Another thread has closed one since, perhaps a plug of its own. */
	if (fd >= 0 && fd <= STDERR_FILENO) {
		plugs |= 1U << fd;
		fd = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
		error = errno;
	}
	for (int plug = 0; plug <= STDERR_FILENO; plug++)
		if (plugs >> plug & 1)
			close(plug);
	errno = error;
	return fd;
}
