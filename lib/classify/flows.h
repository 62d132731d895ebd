/* The sizer's memory of messages in progress: 16 bytes each, four to a cache line.
 *
 * A flow's hash chooses the line and a 15-bit tag the entry, so a lookup touches one line, which
 * the sizer prefetches a burst ahead. Keys are not stored. That is safe because nothing here
 * bears on order or delivery: a false match or an eviction costs one message its right level.
 * rte_hash would compare whole keys in a second line, and needs explicit deletion;
 * perf/flow_table.c compares the two.
 *
 * Owned by one RX worker. */
#pragma once

#include "base/common.h"

#ifdef __SSE4_1__
#include <smmintrin.h>
#endif

#define SL_FLOW_WAYS 4
#define SL_FLOW_TICK_SHIFT 10 /* a tick is about a microsecond */

struct sl_flow {
	uint32_t seen_ticks;
	uint32_t mark; /* where the message stands; the sizer defines it */
	uint32_t bytes;
};

struct sl_flow_bucket {
	uint16_t tags[SL_FLOW_WAYS]; /* 0 when free */
	uint16_t mtu_bytes[SL_FLOW_WAYS];
	struct sl_flow flows[SL_FLOW_WAYS];
} SL_CACHE_ALIGNED;

_Static_assert(sizeof(struct sl_flow_bucket) == SL_CACHE_LINE, "one line for a lookup");

/* For a hash or a vector of them. SALT, under 15 bits, gives one flow several entries in a line. */
#define SL_FLOW_TAG(hash, salt) ((((hash) ^ (salt)) & 0x7fff) | 0x8000)

/* The way that has TAG, or SL_FLOW_WAYS. All four tags are compared at once. */
static inline size_t sl_flow_find(const struct sl_flow_bucket *bucket, uint32_t tag)
{
#ifdef __SSE4_1__
	__m128i tags = _mm_cvtepu16_epi32(_mm_loadl_epi64((const void *)bucket->tags));
	unsigned matches = _mm_movemask_ps((__m128)_mm_cmpeq_epi32(tags, _mm_set1_epi32((int)tag)));

	return matches ? (unsigned)__builtin_ctz(matches) : SL_FLOW_WAYS;
#else
	size_t way = 0;

	while (way < SL_FLOW_WAYS && bucket->tags[way] != tag)
		way++;
	return way;
#endif
}

/* Gives TAG a free way, or else the one unseen for longest. Its flow is left for the caller. */
static inline unsigned sl_flow_claim(struct sl_flow_bucket *bucket, uint16_t tag,
				     uint32_t now_ticks)
{
	unsigned victim = sl_flow_find(bucket, 0);

	if (victim == SL_FLOW_WAYS) {
		victim = 0;
		for (unsigned way = 1; way < SL_FLOW_WAYS; way++) {
			if (now_ticks - bucket->flows[way].seen_ticks >
			    now_ticks - bucket->flows[victim].seen_ticks)
				victim = way;
		}
	}
	bucket->tags[victim] = tag;
	return victim;
}
