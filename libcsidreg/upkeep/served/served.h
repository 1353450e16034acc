/*
 * The registry file as its daemon sees it. A daemon claims a file with flock() before anything
 * else, so that no other daemon touches even one that cannot be mapped. Clients are told that it is
 * running only when it is ready, by registry_announce().
 */
#ifndef CSIDREG_SERVED_H
#define CSIDREG_SERVED_H

#include <csidreg/admin.h>

/* Returns a descriptor of the file at the path. -EADDRINUSE: another daemon has claimed it. */
int registry_claim(const char *path);

/* A handle that spans all roles. The descriptor stays the caller's. */
int registry_adopt(struct csidreg **reg, int fd, const char *path, enum csidreg_open_flag flags);

/*
 * Claims, verifies and opens the file at the path. -EUCLEAN if it is damaged, or no registry of
 * ours: its contents are then as they were, and `refused` is its claimed descriptor, or -1.
 */
int registry_take_over(struct csidreg **reg, const char *path, int *refused);

/* Tells the clients of a refused file to reopen. Returns 1, or 0 if it cannot have any. */
int registry_evict(int refused, const char *path);

/* A private and sound copy of what can be read in a refused file: see csidreg_rescue(). */
struct rescue;

/* `guesses` are sizes to try if the header is lost. Close it after a failure too. */
int registry_rescue(struct rescue **rescue, int fd, const char *path,
		    const struct csidreg_settings *guesses, size_t guess_count);
struct csidreg *registry_rescued(const struct rescue *rescue, struct csidreg_rescue_report *report);
void registry_rescue_close(struct rescue *rescue);

struct supplement {
	uint64_t added; /* connections whose fate the damaged file no longer tells */
	uint64_t completed; /* rescued ones that got sets or their owner back */
};

/* Fills the copy's gaps from an older image, which needs a registry of those sizes. */
int registry_supplement(struct rescue *rescue, const struct csidreg_settings *sizes,
			const void *image, size_t size, struct supplement *supplement);

/* Of a new file with those settings, or 0 if they are invalid. */
uint64_t registry_file_bytes(const struct csidreg_settings *settings);

/* Makes a claimed, empty registry, which has no name until registry_publish(). */
int registry_create(struct csidreg **reg, const char *path,
		    const struct csidreg_settings *settings);

/* -EEXIST if its path is taken. */
int registry_publish(const struct csidreg *reg);

/* Takes the path from the file that has it, in one step. */
int registry_publish_over(const struct csidreg *reg);

/* Also leaves a spare copy of the file's identity in it, for a rescue. */
int registry_announce(struct csidreg *reg);
void registry_keep_spare_identity(const struct csidreg *reg);

/*
 * Spares the clients' look-ups their watch on the file, until the calling thread dies or takes it
 * back, which it must do before it closes the handle. One file at a time; the second accepts NULL.
 */
void registry_guard(struct csidreg *reg);
void registry_unguard(struct csidreg *reg);

/* Tells the clients to reopen. No write is acknowledged after it, so a later copy has them all. */
void registry_abandon(struct csidreg *reg);

/* The same for a file that keeps its name meanwhile. It ends with this process, or the second. */
int registry_retire(struct csidreg *reg);
int registry_reinstate(struct csidreg *reg);

/* Changes whenever anyone attaches. */
uint64_t registry_turnover(const struct csidreg *reg);
bool registry_has_clients(const struct csidreg *reg);

/* Puts `copy` at the path, or fails with -EBUSY if the turnover has changed. */
int registry_replace(struct csidreg *reg, const struct csidreg *copy, uint64_t turnover);

/* Whether the path has stopped naming the file, which was removed, moved or replaced. */
bool registry_is_displaced(int fd, const char *path);

/* -EUCLEAN, with the first fault, unless every invariant holds. */
int registry_verify(struct csidreg *reg);

/* -EUCLEAN if no client could open the file: it is cut short, or its header is overwritten. */
int registry_verify_header(const struct csidreg *reg);

int registry_fd(const struct csidreg *reg);
const char *registry_name(const struct csidreg *reg);

/* `group` may be a number. */
int registry_set_group(const struct csidreg *reg, const char *group);

/* Its sizes as they are now, without mode and group. */
struct csidreg_settings registry_settings(const struct csidreg *reg);

/* The entries of two tables that are taken, by dead ones too. It reads no connection. */
struct registry_use {
	uint32_t sets, neighbours;
};

struct registry_use registry_use(const struct csidreg *reg);
bool registry_has_grown(const struct csidreg *reg);
uint64_t registry_created_ns(const struct csidreg *reg);

/* Changes whenever a CSID is allocated or retired. */
uint64_t registry_csid_clock(const struct csidreg *reg);

/* What a daemon leaves in the file, for csidreg_info() and for the next daemon. */
enum registry_note {
	NOTE_SNAPSHOT_NS,
	NOTE_RESTORED_NS,
	NOTE_RESTORED_FROM_NS,
	NOTE_EVENT_LOGGED, /* the number of the latest event in a daemon's log */
};

uint64_t registry_note(const struct csidreg *reg, enum registry_note note);
void registry_set_note(struct csidreg *reg, enum registry_note note, uint64_t value);

void registry_count(struct csidreg *reg, enum csidreg_counter counter);

/* The counters, for a copy to go on from. */
struct registry_counts {
	uint64_t of[31];
};

struct registry_counts registry_counts(const struct csidreg *reg);
void registry_set_counts(struct csidreg *reg, const struct registry_counts *counts);

/* For csidreg_snapshot_failure(). NULL: there is none. */
void registry_note_snapshot_failure(struct csidreg *reg, const char *cause);

uint64_t registry_latest_event(const struct csidreg *reg);

/* Whether its event numbers are so high that a copy would start them again. */
bool registry_needs_renewal(const struct csidreg *reg);

/* The highest number from `first` to `last` that later events have overwritten, or 0. */
uint64_t registry_overwritten_event(const struct csidreg *reg, uint64_t first, uint64_t last);

/* Copies the names of the sets that an event deleted, as far as they are still known. */
int registry_deleted_sets(const struct csidreg *reg, uint64_t number, struct csidreg_key *keys,
			  size_t room);

/* The latest csidreg_snapshot() that has no answer, or 0. Answering it answers those before it. */
uint64_t registry_snapshot_request(const struct csidreg *reg);
void registry_answer_snapshot_request(struct csidreg *reg, uint64_t request, int result);

/* A descriptor that is readable from a ring until it is answered: -1 for a NULL bell. */
struct doorbell;

int registry_watch(struct doorbell **bell, const struct csidreg *reg);
int registry_watch_fd(const struct doorbell *bell);
void registry_watch_answer(const struct doorbell *bell);
void registry_watch_close(struct doorbell *bell);

#endif
