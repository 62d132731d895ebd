/* Counts the messages offered to a port by size, for the tuner, at almost no cost.
 *
 * A RoCE message counts at its last packet, when even a SEND's size is known. A stream has no last
 * packet, so each of its packets moves the message from the size that it had to the size that it
 * has now, which needs no memory of the flow.
 *
 * A worker's bursts are long only when it is short of time. So a packet that comes alone is always
 * looked at, and of bursts of N a random one in 1 + N/2, which then counts that many times. The
 * counts are unbiased, but a stream's can be negative: control/sample.c mends that.
 *
 * The port's TX worker writes, and any thread may read. */
#pragma once

#include "base/histogram.h"
#include "classify/packet.h"

struct sl_census {
	uint32_t dice;
	sl_counter samples, messages; /* those really looked at, and all that they stand for */
	sl_counter endless_bytes;     /* from streams that have outgrown the largest size, 4 GiB */
	struct sl_histogram sizes;    /* signed; bucket 0 means nothing */
};

void sl_census_count(struct sl_census *census, const struct sl_packet *packets, unsigned count,
		     uint32_t weight);

static inline void sl_census_offer(struct sl_census *census, const struct sl_packet *packets,
				   unsigned count)
{
	uint32_t weight = 1 + count / 2;

	/* A linear congruential generator, whose high bits are the good ones. */
	census->dice = census->dice * 1664525 + 1013904223;
	if (sl_unlikely(!sl_hash_index(census->dice, weight)))
		sl_census_count(census, packets, count, weight);
}
