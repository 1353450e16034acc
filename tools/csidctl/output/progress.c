/* A thread draws the line, so that it also moves during one long library call. */
#include "output/progress.h"

#include "output/format.h"

#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#define TICKS_PER_SECOND 4

static struct {
	const char *label;
	uint64_t total;
	_Atomic uint64_t done;
	bool running;
	pthread_t thread;
	sem_t ended;
} progress;

static bool ends_within_a_tick(void)
{
	const uint64_t deadline_ns = now_ns() + NS_PER_SECOND / TICKS_PER_SECOND;
	const struct timespec deadline = { (time_t)(deadline_ns / NS_PER_SECOND),
					   (long)(deadline_ns % NS_PER_SECOND) };

	return sem_timedwait(&progress.ended, &deadline) == 0;
}

static void draw(uint64_t ticks)
{
	const uint64_t done = atomic_load_explicit(&progress.done, memory_order_relaxed);
	char amount[64] = "";

	if (progress.total)
		snprintf(amount, sizeof amount, " %.0f%%", 100 * fraction(done, progress.total));
	else if (done)
		snprintf(amount, sizeof amount, " %s", grouped_number(done).text);
	fprintf(stderr, "\r%s...%s (%s)\033[K", progress.label, amount,
		duration(ticks / TICKS_PER_SECOND).text);
}

static void *keep_drawing(void *unused)
{
	uint64_t ticks = 0;

	while (!ends_within_a_tick())
		draw(++ticks);
	if (ticks)
		fputs("\r\033[K", stderr);
	return unused;
}

void progress_begin(const char *label, uint64_t total)
{
	sigset_t all, before;

	progress_end();
	if (!isatty(STDERR_FILENO))
		return;
	progress.label = label;
	progress.total = total;
	progress_set(0);
	sem_init(&progress.ended, 0, 0);

	/* Signals are for the thread that does the work. */
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	progress.running = pthread_create(&progress.thread, NULL, keep_drawing, NULL) == 0;
	pthread_sigmask(SIG_SETMASK, &before, NULL);
}

void progress_set(uint64_t done)
{
	atomic_store_explicit(&progress.done, done, memory_order_relaxed);
}

void progress_end(void)
{
	if (!progress.running)
		return;
	sem_post(&progress.ended);
	pthread_join(progress.thread, NULL);
	sem_destroy(&progress.ended);
	progress.running = false;
}
