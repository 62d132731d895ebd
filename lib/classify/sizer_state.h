/* What the sizer's scalar and vector code share. */
#pragma once

#include "classify/flows.h"
#include "classify/sizer.h"

/* A RoCE flow's mark is its message's first PSN, with these above it. A TCP flow's is the next
 * sequence number, and a fragmented datagram's is its flow. */
enum {
	MARK_SHIFT = 24,
	MARK_DECLARED = SL_DECLARED
			<< MARK_SHIFT, /* bytes is the whole size, not the size so far */
	MARK_ENDED = SL_LAST << MARK_SHIFT,
	MARK_FROM_FIRST = SL_FIRST << MARK_SHIFT, /* its start was seen, not guessed */
};

/* Taken off a finished message's last sight, so that it is evicted before any other. It stays
 * meanwhile, for go-back-N to return to. */
#define ENDED_AGE_TICKS (1u << 30)

/* Behind the buckets, where the vector code reads and writes for packets that have no flow. */
#define SPARE_BYTES (2 * SL_CACHE_LINE)

struct sl_sizing;

typedef void sl_sizer_fn(const struct sl_sizing *burst, size_t count);

struct sl_sizer {
	struct sl_reads *reads;
	sl_sizer_fn *run;
	uint32_t idle_gap_ticks;
	uint32_t offset_mask; /* keeps an offset in bytes at a bucket's start */
	struct sl_flow_bucket buckets[];
};

/* One burst being sized. */
struct sl_sizing {
	struct sl_sizer *sizer;
	const struct sl_frames *frames;
	const struct sl_facts *facts;
	struct sl_packet *packets;
	uint64_t now_ns;
};

/* These are for one packet or a vector of them. The low bits of a hash are for the tag. */
#define BUCKET_OFFSET(sizer, hash) (((hash) >> 9 | (hash) << 23) & (sizer)->offset_mask)
#define KIND(traits)                                                                               \
	((traits) & (SL_WHOLE | SL_RESPONSE | SL_READ_REQUEST)) /* SL_WHOLE needs no flow */
#define FRAME_WORD(traits, length_bytes) (((traits)&0xff) | (length_bytes) << SL_FRAME_WORD_SHIFT)

static inline uint32_t ticks(uint64_t time_ns)
{
	return (uint32_t)(time_ns >> SL_FLOW_TICK_SHIFT);
}

sl_sizer_fn SL_VERSIONS(sl_sizer);

/* By scalar code, the packet of each bit in INDEXES. */
void sl_sizer_some(const struct sl_sizing *burst, uint64_t indexes);
