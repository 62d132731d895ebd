/* A seeded source of packets: many senders' messages to one receiver, in order of time.
 *
 *	struct sl_traffic *traffic = sl_traffic_create(&offer, error);
 *	while ((count = sl_traffic_take(traffic, SL_NEVER, packets, SL_BURST)))
 *		... lab/framer.h makes their frames ...
 *
 * A sender has a link of its own, on which its queue pairs take turns a packet at a time, as in a
 * NIC. Messages on one queue pair go one after another. Nothing is acknowledged or sent again. A
 * READ is its request, from the receiver's address, and at once the data.
 *
 * It has no clock, and allocates only when it is made. Owned by one thread. */
#pragma once

#include "lab/framer.h"

struct sl_traffic_totals {
	uint64_t messages;		 /* whose last packet has been taken */
	uint64_t packets, read_requests; /* the first includes the second */
	uint64_t wire_bytes;
	uint64_t span_ns; /* until the last of them has left its sender */
};

struct sl_traffic;

/* OFFER has passed both of its checks. */
struct sl_traffic *sl_traffic_create(const struct sl_offer *offer, struct sl_error *error);
void sl_traffic_destroy(struct sl_traffic *traffic);

/* Up to MAX of the packets that are due by UNTIL_NS. */
unsigned sl_traffic_take(struct sl_traffic *traffic, uint64_t until_ns,
			 struct sl_traffic_packet *packets, unsigned max);
/* Nothing is due before this; SL_NEVER after the last packet. */
uint64_t sl_traffic_next_ns(const struct sl_traffic *traffic);
/* No more messages arrive. Those that have are still sent whole. */
void sl_traffic_close(struct sl_traffic *traffic);

struct sl_traffic_totals sl_traffic_totals(const struct sl_traffic *traffic);

/* The part of a link of RATE_BPS that they took. */
static inline double sl_traffic_load(const struct sl_traffic_totals *totals, uint64_t rate_bps)
{
	double seconds = (double)SL_MAX(totals->span_ns, 1) / SL_NS_PER_S;

	return 8 * (double)totals->wire_bytes / seconds / (double)rate_bps;
}
