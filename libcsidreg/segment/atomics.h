/*
 * Every access to the mapping goes through this header, but for the vector loads in columns.c.
 *
 * The shipped build uses liburcu's atomics, which work across processes. ThreadSanitizer cannot
 * see their inline assembly, so under it the compiler's atomics stand in. A build with
 * CSIDREG_SCHEDULED calls scheduler_step() before each access, so that a test can interleave them.
 */
#ifndef CSIDREG_ATOMICS_H
#define CSIDREG_ATOMICS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <urcu/arch.h>
#include <urcu/uatomic.h>

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#define ALWAYS_INLINE static inline __attribute__((always_inline))

#define CACHE_LINE 64
#define WORDS_IN_A_LINE (CACHE_LINE / 8)

#ifdef CSIDREG_SCHEDULED
void scheduler_step(const void *address, size_t size, bool writes);
#else
#define scheduler_step(address, size, writes) ((void)0)
#endif

#if defined(__SANITIZE_THREAD__)
#define UNDER_TSAN 1
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define UNDER_TSAN 1
#endif
#endif

/*
 * On x86 a locked instruction is a full fence. Elsewhere liburcu leaves that to the compiler's
 * __sync builtins, and on arm64 clang makes them only acquire and release: an earlier store and a
 * later load could pass each other. tools/proofs/arm64.sh looks for the barrier in the code.
 */
#if defined(__x86_64__) || defined(__i386__)
#define FENCED(operation) (operation)
#elif !defined(FENCED)
#define FENCED(operation)                           \
	__extension__({                             \
		__auto_type outcome_ = (operation); \
		cmm_smp_mb();                       \
		outcome_;                           \
	})
#endif

#ifdef UNDER_TSAN
#define RAW_LOAD(p) __atomic_load_n(p, __ATOMIC_SEQ_CST)
#define RAW_STORE(p, value) __atomic_store_n(p, value, __ATOMIC_SEQ_CST)
#define RAW_CAS(p, old, new) __sync_val_compare_and_swap(p, old, new)
#define RAW_ADD(p, value) __atomic_add_fetch(p, value, __ATOMIC_SEQ_CST)
#define RAW_EXCHANGE(p, value) __atomic_exchange_n(p, value, __ATOMIC_SEQ_CST)
#define order_loads() cmm_barrier()
#define order_stores() cmm_barrier()
#else
#define RAW_LOAD(p) (*(const volatile __typeof__(*(p)) *)(p))
#define RAW_STORE(p, value) (*(volatile __typeof__(*(p)) *)(p) = (value))
#define RAW_CAS(p, old, new) FENCED(uatomic_cmpxchg(p, old, new))
#define RAW_ADD(p, value) FENCED(uatomic_add_return(p, value))
#define RAW_EXCHANGE(p, value) FENCED(__atomic_exchange_n(p, value, __ATOMIC_SEQ_CST))
#define order_loads() cmm_smp_rmb()
#define order_stores() cmm_smp_wmb()
#endif

/* Unordered. */
#define shared_load(p) (scheduler_step(p, sizeof *(p), false), RAW_LOAD(p))
#define shared_store(p, value) (scheduler_step(p, sizeof *(p), true), (void)RAW_STORE(p, value))

/* Later loads come after it. */
ALWAYS_INLINE uint64_t shared_acquire(const uint64_t *word)
{
	const uint64_t value = shared_load(word);

	order_loads();
	return value;
}

/* Whether the word still has the value, after all earlier loads: the end of an optimistic read. */
ALWAYS_INLINE bool shared_unchanged(const uint64_t *word, uint64_t value)
{
	order_loads();
	return shared_load(word) == value;
}

/* Earlier stores come before it. */
ALWAYS_INLINE void shared_release(uint64_t *word, uint64_t value)
{
	order_stores();
	shared_store(word, value);
}

/* These three are full fences. */
ALWAYS_INLINE bool shared_cas(uint64_t *word, uint64_t old, uint64_t new)
{
	scheduler_step(word, sizeof *word, true);
	return RAW_CAS(word, old, new) == old;
}

ALWAYS_INLINE bool shared_cas32(uint32_t *word, uint32_t old, uint32_t new)
{
	scheduler_step(word, sizeof *word, true);
	return RAW_CAS(word, old, new) == old;
}

ALWAYS_INLINE uint64_t shared_increment(uint64_t *word)
{
	scheduler_step(word, sizeof *word, true);
	return RAW_ADD(word, 1);
}

/* Writes only if a bit is missing, so that the line stays shared between readers. */
ALWAYS_INLINE void shared_set_bits(uint64_t *word, uint64_t bits)
{
	uint64_t old = shared_load(word);

	while (unlikely((old & bits) != bits) && !shared_cas(word, old, old | bits))
		old = shared_load(word);
}

static inline void shared_clear_bits(uint64_t *word, uint64_t bits)
{
	uint64_t old = shared_load(word);

	while ((old & bits) && !shared_cas(word, old, old & ~bits))
		old = shared_load(word);
}

/* Copies that may be torn: a reader checks a version afterwards, and a writer holds the slot. */
ALWAYS_INLINE void shared_read(void *to, const uint64_t *from, size_t words)
{
	scheduler_step(from, words * sizeof *from, false);
#ifdef UNDER_TSAN
	for (size_t i = 0; i < words; i++)
		memcpy((char *)to + i * 8, &(uint64_t){ RAW_LOAD(&from[i]) }, 8);
#else
	memcpy(to, from, words * sizeof *from);
#endif
}

ALWAYS_INLINE void shared_write(uint64_t *to, const void *from, size_t words)
{
	scheduler_step(to, words * sizeof *to, true);
#ifdef UNDER_TSAN
	for (size_t i = 0; i < words; i++) {
		uint64_t word;

		memcpy(&word, (const char *)from + i * 8, 8);
		RAW_STORE(&to[i], word);
	}
#else
	memcpy(to, from, words * sizeof *to);
#endif
}

#endif
