/* Keeps strict priority from reordering a flow.
 *
 * A packet may go to a lower level than its flow's last one at once, but to a higher one only when
 * all of the flow's packets have left. So each flow that has packets waiting leaves a stamp: the
 * level and the time of its last. A stamp is live while that level, or one above it, still holds a
 * packet as old. It therefore expires by itself, costs nothing when a packet leaves, and stays
 * right whatever is dropped and however the thresholds change.
 *
 * This lives at the egress port, not beside the message sizes, so no eviction there and no race
 * between cores can affect it. Nor is a live stamp ever evicted: when a bucket is full, further
 * flows share one stamp. They are then kept in order as if they were one flow, which costs some of
 * them priority and nothing else.
 *
 * Owned by the port's TX worker. */
#pragma once

#include "classify/packet.h"
#include "sched/ways.h"

struct sl_order_bucket {
	uint32_t flows[SL_WAYS];
	uint64_t stamps[SL_WAYS + 1]; /* the last is shared */
} SL_CACHE_ALIGNED;

/* For each level, the least stamp that is live. */
struct sl_order_horizon {
	uint64_t oldest[SL_LEVELS_MAX];
};

/* The highest level open to the stamp's flow. */
static inline unsigned sl_order_bound(const struct sl_order_horizon *horizon, uint64_t stamp)
{
	unsigned level = stamp % SL_LEVELS_MAX;

	return stamp >= horizon->oldest[level] ? level : 0;
}

/* The highest level open to the flow that sl_ways_find() put at WAY. */
static inline unsigned sl_order_check(const struct sl_order_bucket *bucket, unsigned way,
				      const struct sl_order_horizon *horizon)
{
	unsigned own = way < SL_WAYS ? sl_order_bound(horizon, bucket->stamps[way]) : 0;

	return own ?: sl_order_bound(horizon, bucket->stamps[SL_WAYS]);
}

/* Records a packet that was queued at a level that sl_order_check() allowed. Level 0 binds
 * nothing and takes no way, but it wipes dead stamps, which would fail sl_order_follow(). */
static inline void sl_order_record(struct sl_order_bucket *bucket, unsigned way,
				   const struct sl_order_horizon *horizon, uint32_t flow,
				   uint64_t stamp)
{
	if (!sl_order_bound(horizon, bucket->stamps[SL_WAYS]))
		bucket->stamps[SL_WAYS] = 0;
	if (way == SL_WAYS && stamp % SL_LEVELS_MAX) {
		way = 0;
		while (way < SL_WAYS && sl_order_bound(horizon, bucket->stamps[way]))
			way++;
		if (way < SL_WAYS)
			bucket->flows[way] = flow;
	}
	bucket->stamps[way] = stamp;
}

/* Both of those for the usual packet, which needs no horizon: it stays at its flow's last level or
 * goes lower, and its flow has a way or needs none. False, with nothing done, for any other. */
static inline bool sl_order_follow(struct sl_order_bucket *bucket, size_t way, uint64_t stamp)
{
	size_t level = stamp % SL_LEVELS_MAX;
	/* By arithmetic, since whether a flow has a way is more than a processor can guess. */
	size_t needs_way = level & -(way / SL_WAYS);

	if (bucket->stamps[way] % SL_LEVELS_MAX > level ||
	    bucket->stamps[SL_WAYS] % SL_LEVELS_MAX > level || needs_way)
		return false;
	bucket->stamps[way] = stamp;
	return true;
}
