/* A map that remembers only its latest entries, so that its memory has a bound. */
#ifndef CSIDCTL_CAPTURE_RECENT_H
#define CSIDCTL_CAPTURE_RECENT_H

#include <stddef.h>
#include <stdint.h>

struct recent;

/* `capacity` is a power of two. A key is a hash, which stands for what was hashed. */
struct recent *recent_new(size_t capacity, size_t value_size);
void recent_free(struct recent *recent);

/* The latest value with that key, or NULL. */
void *recent_find(const struct recent *recent, uint64_t key);

/* The value before that one with the same key, or NULL. */
void *recent_older(const struct recent *recent, const void *value);

/* A zeroed value, in the place of the oldest. */
void *recent_add(struct recent *recent, uint64_t key) __attribute__((returns_nonnull));

/* Of the bytes and all that `seed` stands for. */
uint64_t hash_more(uint64_t seed, const void *bytes, size_t size);

#endif
