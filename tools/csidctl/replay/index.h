/* A hash table of things that carry their own links. A key may have several. Start with zeros. */
#ifndef CSIDCTL_REPLAY_INDEX_H
#define CSIDCTL_REPLAY_INDEX_H

#include <stddef.h>
#include <stdint.h>

struct index_link {
	struct index_link *next, **from; /* `from` is NULL while it is in no index */
	uint64_t key;
};

struct index {
	struct index_link **heads;
	size_t head_count, count;
};

/* First takes the link out, if it is in. */
void index_put(struct index *index, struct index_link *link, uint64_t key);
void index_remove(struct index *index, struct index_link *link);

/* The links with a key, the latest first; then NULL. */
struct index_link *index_find(const struct index *index, uint64_t key);
struct index_link *index_next(const struct index_link *link);

/* NOLINTBEGIN(bugprone-macro-parentheses): the first argument is declared */
#define FOR_EACH_LINK(link, index, key) \
	for (struct index_link *link = index_find(index, key); (link); (link) = index_next(link))
/* NOLINTEND(bugprone-macro-parentheses) */

/* `release`, unless NULL, gets each link. */
void index_free(struct index *index, void (*release)(void *link));

#endif
