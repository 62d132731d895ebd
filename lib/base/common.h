/* Macros and integer helpers that every folder uses. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SL_CACHE_LINE 64
#define SL_CACHE_ALIGNED __attribute__((aligned(SL_CACHE_LINE)))
#define SL_ALWAYS_INLINE inline __attribute__((always_inline))
#define SL_NOINLINE __attribute__((noinline))
#define SL_PRINTF(string, first) __attribute__((format(printf, string, first)))
#define SL_UNROLLED _Pragma("GCC unroll 4") /* before a loop whose body is a few instructions */
#define SL_UNUSED __attribute__((unused))

#define sl_likely(condition) __builtin_expect(!!(condition), 1)
#define sl_unlikely(condition) __builtin_expect(!!(condition), 0)

#define SL_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define SL_CONTAINER(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))

/* These evaluate their arguments twice. */
#define SL_MIN(a, b) ((a) < (b) ? (a) : (b))
#define SL_MAX(a, b) ((a) > (b) ? (a) : (b))

/* Runs the statement with BIT at each set bit of MASK, lowest first. */
#define SL_FOR_EACH_BIT(bit, mask)                                                                 \
	for (uint64_t bit##_left = (mask), (bit);                                                  \
	     bit##_left && ((bit) = __builtin_ctzll(bit##_left), true);                            \
	     bit##_left &= bit##_left - 1)

#define SL_NS_PER_US UINT64_C(1000)
#define SL_NS_PER_MS UINT64_C(1000000)
#define SL_NS_PER_S UINT64_C(1000000000)
#define SL_NEVER UINT64_MAX /* a time that does not come */

/* The most packets that one stage hands to the next. */
#define SL_BURST 64

/* A bit for each of the first COUNT packets of a burst. */
static inline uint64_t sl_first_bits(size_t count)
{
	return count < 64 ? (UINT64_C(1) << count) - 1 : UINT64_MAX;
}

static inline uint32_t sl_saturate_u32(uint64_t value)
{
	return value > UINT32_MAX ? UINT32_MAX : (uint32_t)value;
}

/* Maps a well-mixed hash evenly onto 0 .. count - 1, by its high bits. */
static inline uint32_t sl_hash_index(uint32_t hash, uint32_t count)
{
	return (uint32_t)((uint64_t)hash * count >> 32);
}
