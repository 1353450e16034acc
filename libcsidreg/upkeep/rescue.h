/*
 * Making a sound registry of what can be read in a damaged one. It works on a private copy, so
 * nobody else sees its stores, and a death leaves nothing. Whatever can be derived (chains, tags,
 * bitmaps) is made anew. The rest has no checksum, and is judged by whether a writer could have
 * left it so.
 */
#ifndef CSIDREG_RESCUE_H
#define CSIDREG_RESCUE_H

#include "connections/membership.h"

#include <csidreg/admin.h>

struct connection_name {
	uint64_t id;
	uint8_t role;
};

struct rescue {
	struct csidreg *reg; /* the copy: writable, and of all roles */
	struct csidreg_rescue_report report;
	bool hash_known; /* else the layout was guessed, and the copy has a new hash key */

	/* What an older copy of the registry may be asked for. */
	uint64_t *doubtful; /* a bit for each chain that may have had a connection that is lost */
	struct connection_name *incomplete; /* as many as the report says */
	size_t incomplete_room;
	bool lost_entries[DIRECTORIES];
	uint32_t lost_cell; /* what stands in the cell of each CSID that could not be read */
};

/* `guesses` are sizes to try if the header is lost. Call rescue_end() after a failure too. */
int rescue_begin(struct rescue *rescue, int fd, const char *path,
		 const struct csidreg_settings *guesses, size_t guess_count);
void rescue_end(struct rescue *rescue);

/* An empty registry in this process's memory. */
int rescue_make_scratch(struct csidreg **reg, const char *path,
			const struct csidreg_settings *settings);

/* The steps, in this order. */
void rescue_directories(struct rescue *rescue);
void rescue_csids(struct rescue *rescue);
void rescue_journal(struct rescue *rescue);
int rescue_records(struct rescue *rescue);

static inline uint32_t chain_number(const struct csidreg *reg, const uint64_t *head)
{
	return (uint32_t)(head - shard_heads(reg, 0));
}

#endif
