/*
 * How far this host has come. Each half is exact where its work commits, and copied to the other
 * place, in case that is all that is left:
 *
 *   inbox   in REGISTRY.sync, written after each entry. The event itself covers the moment between.
 *   outbox  in etcd, written in one transaction with the entries.
 *
 * Both name the registry file that they hold for, by the time of its making.
 */
#ifndef CSIDSYNCD_PROGRESS_H
#define CSIDSYNCD_PROGRESS_H

#include <jansson.h>
#include <stdbool.h>

#define RECENT_EVENTS 16

struct inbox {
	json_int_t registry;
	json_int_t log; /* its id; 0 before the first joining */
	json_int_t applied;
	/* Entries up to `replay_until` count only if they happened after `since_ns`. */
	json_int_t replay_until, since_ns;
};

struct outbox {
	json_int_t registry;
	json_int_t latest_ns; /* of the last event published: a new file goes on from there */
	json_int_t seen; /* the highest number read */
	/* Events can appear out of order. Published are those up to `floor`, and the recent ones.
	 */
	json_int_t floor, recent[RECENT_EVENTS];
	json_int_t split_event, split_sets; /* an event of which only so many sets are published */
};

struct progress {
	int fd;
	json_int_t instance; /* random: whoever holds the file now is this host */
	char member[128]; /* CLUSTER/HOST */
	bool has_history; /* false: neither place has been seen to hold any */
	struct inbox inbox;
	struct outbox outbox;
};

/* Locks and reads the file, or makes it. -EBUSY: another csidsyncd has it. */
int progress_open(struct progress *progress, const char *registry, const char *cluster,
		  const char *host);

void progress_save(const struct progress *progress);

/* Takes from etcd's copy, which may be NULL, what the file does not know better. */
void progress_merge(struct progress *progress, json_t *document);

json_t *progress_json(const struct progress *progress);

/* Positive, and exact in any reader of JSON. */
json_int_t random_id(void);

#endif
