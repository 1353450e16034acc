/* A system under test: its store, and the model that every answer is checked against. */
#ifndef CSIDBENCH_SUBJECT_H
#define CSIDBENCH_SUBJECT_H

#include "systems/system.h"

struct subject {
	const char *name;
	const struct driver *driver;
	struct shape shape;
	const char *suffix; /* of the names of its figures, or NULL */
	/* Unless 0, the store stays from round to round and this many operations are timed. */
	uint64_t sample;
	struct store *store; /* made on first use */
	struct model model;
};

struct subject subject_of(enum system_id system, struct shape shape);

/* Gives it a new, empty store. */
void subject_renew(struct subject *subject, uint64_t capacity);
void subject_free(struct subject *subject);

/* Ends the run unless `right`. */
void subject_verify(const struct subject *subject, bool right, const char *what);
void subject_verify_tally(const struct subject *subject, struct tally got, struct tally expected);

/* Registers or unregisters, untimed, until it holds that many connections. */
void subject_resize(struct subject *subject, uint64_t connections);

/* Makes `count` requests, `batch` to a call, and returns the nanoseconds that each took. */
double subject_time(struct subject *subject, enum action action, uint64_t count, size_t batch);

/* Makes prepared requests of any action, one to a call. */
void subject_play(const struct subject *subject, const struct request *requests, size_t count);

/* The same, and notes how long each took. */
void subject_play_timed(const struct subject *subject, const struct request *requests, size_t count,
			uint32_t *ns);

#endif
