#include "replay/index.h"

#include "memory.h"

#define FIRST_HEAD_COUNT 64

static struct index_link **head_of(const struct index *index, uint64_t key)
{
	return &index->heads[(key * UINT64_C(0x9e3779b97f4a7c15) >> 32) & (index->head_count - 1)];
}

static void insert(struct index_link **at, struct index_link *link)
{
	link->next = *at;
	link->from = at;
	if (link->next)
		link->next->from = &link->next;
	*at = link;
}

/* Each chain is turned round first, so that it keeps its order. */
static void grow(struct index *index)
{
	const struct index old = *index;

	index->head_count = old.head_count ? 2 * old.head_count : FIRST_HEAD_COUNT;
	index->heads = allocate(index->head_count * sizeof(void *));
	for (size_t i = 0; i < old.head_count; i++) {
		struct index_link *reversed = NULL, *next;

		for (struct index_link *link = old.heads[i]; link; link = next) {
			next = link->next;
			link->next = reversed;
			reversed = link;
		}
		for (; reversed; reversed = next) {
			next = reversed->next;
			insert(head_of(index, reversed->key), reversed);
		}
	}
	free(old.heads);
}

void index_put(struct index *index, struct index_link *link, uint64_t key)
{
	index_remove(index, link);
	if (index->count++ == index->head_count)
		grow(index);
	link->key = key;
	insert(head_of(index, key), link);
}

void index_remove(struct index *index, struct index_link *link)
{
	if (!link->from)
		return;
	*link->from = link->next;
	if (link->next)
		link->next->from = link->from;
	link->from = NULL;
	index->count--;
}

static struct index_link *first_with(struct index_link *link, uint64_t key)
{
	while (link && link->key != key)
		link = link->next;
	return link;
}

struct index_link *index_find(const struct index *index, uint64_t key)
{
	return index->heads ? first_with(*head_of(index, key), key) : NULL;
}

struct index_link *index_next(const struct index_link *link)
{
	return first_with(link->next, link->key);
}

void index_free(struct index *index, void (*release)(void *link))
{
	for (size_t i = 0; release && i < index->head_count; i++) {
		for (struct index_link *link = index->heads[i], *next; link; link = next) {
			next = link->next;
			release(link);
		}
	}
	free(index->heads);
}
