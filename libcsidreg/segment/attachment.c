#include "segment/attachment.h"

#include "error.h"
#include "segment/file.h"
#include "segment/word.h"

#include <fcntl.h>

#define INCARNATIONS (PAYLOAD_MAX / MAX_ATTACHMENTS)

/* No stamp is below MAX_ATTACHMENTS, which leaves those bytes for other locks. */
#define DAEMON_BYTE 0

/* A cell's word has the stamp of its latest incarnation as its payload. */
enum cell_state {
	CELL_FREE,
	CELL_ATTACHED
};

static int set_lock(int fd, uint32_t byte, short type)
{
	struct flock lock = { .l_type = type, .l_start = byte, .l_len = 1 };

	return fcntl(fd, F_OFD_SETLK, &lock);
}

static bool is_locked(const struct segment *segment, uint32_t byte)
{
	/* Asking as a reader overlooks read locks, which anyone who may read the file can set. */
	struct flock lock = { .l_type = F_RDLCK, .l_start = byte, .l_len = 1 };

	/* In doubt nobody is declared dead. */
	return fcntl(segment->fd, F_OFD_GETLK, &lock) < 0 || lock.l_type != F_UNLCK;
}

static bool holder_lives(const struct segment *segment, uint64_t word)
{
	return word_state(word) == CELL_ATTACHED && is_locked(segment, word_payload(word));
}

bool attachment_is_alive(const struct segment *segment, uint32_t stamp)
{
	const uint64_t word =
		shared_acquire(&attachment_cells(segment)[stamp % MAX_ATTACHMENTS].word);

	return word_payload(word) == stamp && holder_lives(segment, word);
}

/* Returns 1 if it took the cell, and 0 if that is another's. */
static int try_cell(struct attachment *attachment, struct segment *segment, uint32_t number)
{
	struct attachment_cell *cell = &attachment_cells(segment)[number];
	const uint64_t word = shared_acquire(&cell->word);
	const uint32_t incarnation = (uint32_t)(word_version(word) % INCARNATIONS) + 1;
	const uint32_t stamp = incarnation * MAX_ATTACHMENTS + number;
	const int fd = lock_file_fd(attachment->lock);

	if (holder_lives(segment, word))
		return 0;
	if (set_lock(fd, stamp, F_WRLCK) < 0)
		return errno == EAGAIN || errno == EACCES
			       ? 0
			       : fail_errno("cannot lock", segment->path);

	const bool was_abandoned = word_state(word) == CELL_ATTACHED;

	/* Before the cell forgets it. Death here counts one death twice, which costs a sweep. */
	if (was_abandoned)
		shared_increment(&segment->header->deaths);
	/* Death after this leaves an attached cell without a lock, for the daemon or the next open.
	 */
	if (!shared_cas(&cell->word, word, word_next(word, CELL_ATTACHED, stamp))) {
		set_lock(fd, stamp, F_UNLCK);
		return 0;
	}
	attachment->cell = cell;
	attachment->stamp = stamp;
	return 1;
}

static int reopen(const struct segment *segment)
{
	return file_reopen(segment->fd, segment->path);
}

int attachment_open(struct attachment *attachment, struct segment *segment)
{
	uint64_t *next = &segment->header->next_attachment;
	const uint64_t first = shared_load(next);
	int result = lock_file_open(&attachment->lock, reopen, segment);

	if (result < 0)
		return result;
	for (uint32_t i = 0; result == 0 && i < MAX_ATTACHMENTS; i++)
		result = try_cell(attachment, segment, (uint32_t)((first + i) % MAX_ATTACHMENTS));
	if (result > 0) {
		/* Only a hint: death before it gives this cell one more turn. */
		shared_store(next, attachment->stamp % MAX_ATTACHMENTS + 1);
		return 0;
	}
	lock_file_close(attachment->lock);
	return result
		       ?: failf(EUSERS, "%s has %d writable handles open, which is the most",
				segment->path, MAX_ATTACHMENTS);
}

void attachment_close(struct attachment *attachment)
{
	const uint64_t word = shared_load(&attachment->cell->word);

	shared_release(&attachment->cell->word, word_with(word, CELL_FREE, attachment->stamp));
	lock_file_close(attachment->lock);
}

uint32_t attachment_count(const struct segment *segment)
{
	uint32_t count = 0;

	for (uint32_t number = 0; number < MAX_ATTACHMENTS; number++)
		count += holder_lives(segment,
				      shared_acquire(&attachment_cells(segment)[number].word));
	return count;
}

uint64_t attachment_turnover(const struct segment *segment)
{
	uint64_t sum = 0;

	for (uint32_t number = 0; number < MAX_ATTACHMENTS; number++)
		sum += word_version(shared_acquire(&attachment_cells(segment)[number].word));
	return sum;
}

uint32_t attachment_bury_dead(struct segment *segment)
{
	uint32_t buried = 0;

	for (uint32_t number = 0; number < MAX_ATTACHMENTS; number++) {
		uint64_t *cell = &attachment_cells(segment)[number].word;
		const uint64_t word = shared_acquire(cell);

		/* Death before the count is harmless: a daemon sweeps when it starts. */
		if (word_state(word) == CELL_ATTACHED && !holder_lives(segment, word) &&
		    shared_cas(cell, word, word_with(word, CELL_FREE, word_payload(word)))) {
			shared_increment(&segment->header->deaths);
			buried++;
		}
	}
	return buried;
}

int attachment_become_daemon(const struct attachment *attachment, const struct segment *segment)
{
	if (set_lock(lock_file_fd(attachment->lock), DAEMON_BYTE, F_WRLCK) == 0)
		return 0;
	if (errno != EAGAIN && errno != EACCES)
		return fail_errno("cannot lock", segment->path);
	return failf(EADDRINUSE, "another csidregd is already running on %s", segment->path);
}

bool attachment_daemon_is_running(const struct segment *segment)
{
	return is_locked(segment, DAEMON_BYTE);
}
