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

#include <string.h>

#include "base/common.h"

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

/* SALT, under 15 bits, gives one flow several entries in the same line. */
static inline uint16_t sl_flow_tag(uint32_t hash, uint32_t salt)
{
	return (uint16_t)(hash ^ salt) | 0x8000;
}

/* The way that has TAG, or SL_FLOW_WAYS. All four tags are compared in one word. */
static inline unsigned sl_flow_find(const struct sl_flow_bucket *bucket, uint16_t tag)
{
	const uint64_t ones = UINT64_C(0x0001000100010001);
	uint64_t tags;

	memcpy(&tags, bucket->tags, sizeof(tags));

	uint64_t differences = tags ^ tag * ones;
	uint64_t matches = (differences - ones) & ~differences & ones << 15;

	return matches ? (unsigned)__builtin_ctzll(matches) / 16 : SL_FLOW_WAYS;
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
