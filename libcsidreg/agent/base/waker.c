#include "agent/base/waker.h"

#include "connections/handle.h"
#include "descriptor.h"

#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

static uint64_t read_clock(const struct csidreg_agent *agent, clockid_t clock)
{
	struct timespec now;

	if (agent->options.clock)
		return agent->options.clock(agent->options.context);
	clock_gettime(clock, &now);
	return (uint64_t)now.tv_sec * NS_PER_SECOND + (uint64_t)now.tv_nsec;
}

uint64_t agent_now(const struct csidreg_agent *agent)
{
	return read_clock(agent, CLOCK_MONOTONIC);
}

uint64_t agent_now_roughly(const struct csidreg_agent *agent)
{
	return read_clock(agent, CLOCK_MONOTONIC_COARSE);
}

/* Setting the timer also makes it unreadable. A time of 0 stops it. */
static void set_timer(const struct csidreg_agent *agent)
{
	const struct waker *waker = &agent->waker;
	const bool stops =
		waker->due_ns == CSIDREG_NEVER || (agent->options.clock && waker->due_ns);
	const uint64_t when_ns = stops ? 0 : waker->due_ns ?: 1;
	const struct itimerspec setting = { .it_value = {
						    .tv_sec = (time_t)(when_ns / NS_PER_SECOND),
						    .tv_nsec = (long)(when_ns % NS_PER_SECOND) } };

	if (waker->timer_fd >= 0 && !waker->running)
		timerfd_settime(waker->timer_fd, TFD_TIMER_ABSTIME, &setting, NULL);
}

void wake_at(struct csidreg_agent *agent, uint64_t when_ns)
{
	if (when_ns >= agent->waker.due_ns)
		return;
	agent->waker.due_ns = when_ns;
	set_timer(agent);
}

void waker_begin_run(struct csidreg_agent *agent)
{
	agent->waker.running = true;
	agent->waker.due_ns = CSIDREG_NEVER;
}

void waker_end_run(struct csidreg_agent *agent)
{
	agent->waker.running = false;
	set_timer(agent);
}

static int listen_to(const struct waker *waker, int operation, int fd, bool muted)
{
	struct epoll_event event = { .events = muted ? 0 : EPOLLIN };

	return epoll_ctl(waker->fd, operation, fd, &event);
}

int waker_open(struct csidreg_agent *agent)
{
	struct waker *waker = &agent->waker;

	waker->fd = ABOVE_STDIO(epoll_create1(EPOLL_CLOEXEC));
	if (waker->fd >= 0)
		waker->timer_fd =
			ABOVE_STDIO(timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC));
	if (waker->timer_fd < 0 || listen_to(waker, EPOLL_CTL_ADD, waker->timer_fd, false) < 0) {
		const int result = fail_errno("cannot make", "the agent's descriptor");

		waker_close(agent);
		return result;
	}
	waker->due_ns = 0;
	set_timer(agent);
	return 0;
}

void waker_close(struct csidreg_agent *agent)
{
	struct waker *waker = &agent->waker;

	if (waker->fd >= 0)
		close(waker->fd);
	if (waker->timer_fd >= 0)
		close(waker->timer_fd);
	waker->fd = waker->timer_fd = waker->bell_fd = -1;
}

int waker_watch(struct csidreg_agent *agent)
{
	struct waker *waker = &agent->waker;

	if (waker->fd < 0 || waker->bell_fd >= 0)
		return 0;

	const int fd = csidreg_fd(agent->reg);

	if (fd < 0)
		return fd;
	if (listen_to(waker, EPOLL_CTL_ADD, fd, false) < 0)
		return fail_errno("cannot watch", "the registry");
	waker->bell_fd = fd;
	waker->muted = false;
	return 0;
}

/* Closing would not do: a forked child may hold a copy of the descriptor. */
void waker_unwatch(struct csidreg_agent *agent)
{
	/* And in that child, the epoll is still the parent's. */
	if (agent->waker.bell_fd >= 0 && agent->reg->epoch == fork_epoch)
		listen_to(&agent->waker, EPOLL_CTL_DEL, agent->waker.bell_fd, true);
	agent->waker.bell_fd = -1;
}

void waker_mute(struct csidreg_agent *agent, bool muted)
{
	struct waker *waker = &agent->waker;

	if (waker->bell_fd >= 0 && waker->muted != muted)
		listen_to(waker, EPOLL_CTL_MOD, waker->bell_fd, muted);
	waker->muted = muted;
}
