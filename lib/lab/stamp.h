/* What a live sender writes at the start of every payload, so that the receiver needs no other
 * word from it and a device may rewrite any header. Two big-endian words:
 *
 *	magic:16 time:48	flags:8 flow:24 sequence:32
 *
 * After its last message a sender repeats a stamp that has SL_STAMP_END, followed by two words that
 * count the packets and the messages that it sent. Without them a loss at the end would not show.
 */
#pragma once

#include "lab/offer.h"

#define SL_STAMP_BYTES 16
#define SL_STAMP_END_BYTES (2 * SL_STAMP_BYTES)
#define SL_STAMP_MAGIC UINT64_C(0xa17e)
#define SL_STAMP_TIME_BITS 48
#define SL_STAMP_FLOWS (2 * SL_OFFER_FLOWS_MAX) /* a queue pair's RoCE, and its UDP */
#define SL_STAMP_END (SL_WHOLE + 1)

/* The clock that both ends read, in nanoseconds. */
typedef uint64_t sl_stamp_clock_fn(void);

struct sl_stamp {
	uint64_t time_ns; /* when the packet was handed to the device; only its low bits travel */
	uint32_t flags;	  /* SL_FIRST and SL_LAST, or SL_STAMP_END */
	uint32_t flow, sequence;
};

static inline void sl_stamp_write(uint8_t *payload, struct sl_stamp stamp)
{
	const uint64_t time_mask = (UINT64_C(1) << SL_STAMP_TIME_BITS) - 1;

	sl_store64(payload, SL_STAMP_MAGIC << SL_STAMP_TIME_BITS | (stamp.time_ns & time_mask));
	sl_store64(payload + 8, (uint64_t)(stamp.flags << 24 | stamp.flow) << 32 | stamp.sequence);
}

/* False if it is not one. */
static inline bool sl_stamp_read(const uint8_t *payload, struct sl_stamp *stamp)
{
	*stamp = (struct sl_stamp){
		.time_ns = sl_load64(payload),
		.flags = payload[8],
		.flow = sl_load32(payload + 8) & 0xffffff,
		.sequence = sl_load32(payload + 12),
	};
	return sl_load16(payload) == SL_STAMP_MAGIC && stamp->flags <= SL_STAMP_END &&
	       stamp->flow < SL_STAMP_FLOWS;
}

/* Right for up to 39 hours either way. */
static inline int64_t sl_stamp_age_ns(uint64_t stamped_ns, uint64_t now_ns)
{
	const unsigned unused_bits = 64 - SL_STAMP_TIME_BITS;

	return (int64_t)((now_ns - stamped_ns) << unused_bits) >> unused_bits;
}
