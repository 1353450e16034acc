#include "segment/doorbell.h"

#include "descriptor.h"
#include "error.h"
#include "segment/file.h"

#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/inotify.h>
#include <unistd.h>

void doorbell_ring(const struct segment *segment)
{
	/* The page is reserved, so nothing but a signal can make this fail. */
	while (pwrite(segment->fd, "", 1, offsetof(struct file_header, doorbell)) < 0 &&
	       errno == EINTR)
		continue;
}

static int watch(struct doorbell *bell, const struct segment *segment)
{
	/* The loss of the file's last name shows as IN_ATTRIB. */
	const uint32_t events = IN_MODIFY | IN_ATTRIB | IN_MOVE_SELF;
	struct epoll_event readable = { .events = EPOLLIN };
	char by_number[FD_PATH_SIZE];

	bell->watch_fd = ABOVE_STDIO(inotify_init1(IN_NONBLOCK | IN_CLOEXEC));
	if (bell->watch_fd < 0 ||
	    (inotify_add_watch(bell->watch_fd, file_fd_path(segment->fd, by_number), events) < 0 &&
	     inotify_add_watch(bell->watch_fd, segment->path, events) < 0))
		return fail_errno(errno == EMFILE || errno == ENOSPC
					  ? "raise ulimit -n or the fs.inotify limits to watch"
					  : "cannot watch",
				  segment->path);
	if ((bell->hold_fd = ABOVE_STDIO(eventfd(1, EFD_NONBLOCK | EFD_CLOEXEC))) < 0 ||
	    (bell->fd = ABOVE_STDIO(epoll_create1(EPOLL_CLOEXEC))) < 0 ||
	    epoll_ctl(bell->fd, EPOLL_CTL_ADD, bell->watch_fd, &readable) < 0 ||
	    epoll_ctl(bell->fd, EPOLL_CTL_ADD, bell->hold_fd, &readable) < 0)
		return fail_errno("cannot watch", segment->path);
	return 0;
}

int doorbell_open(struct doorbell **bell, const struct segment *segment)
{
	struct doorbell *made = malloc(sizeof *made);

	if (!made)
		return fail_no_memory();
	*made = (struct doorbell){ -1, -1, -1 };

	const int result = watch(made, segment);

	if (result < 0)
		doorbell_close(made);
	else
		*bell = made;
	return result;
}

void doorbell_close(struct doorbell *bell)
{
	if (!bell)
		return;

	const int fds[] = { bell->fd, bell->watch_fd, bell->hold_fd };

	for (size_t i = 0; i < sizeof fds / sizeof fds[0]; i++)
		if (fds[i] >= 0)
			close(fds[i]);
	free(bell);
}

void doorbell_answer(const struct doorbell *bell)
{
	char events[1024];

	eventfd_write(bell->hold_fd, 1);
	while (read(bell->watch_fd, events, sizeof events) == sizeof events)
		continue;
}

void doorbell_let_go(const struct doorbell *bell)
{
	eventfd_t held;

	eventfd_read(bell->hold_fd, &held);
}
