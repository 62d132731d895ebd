/* Hosts at the far ends of in-process ring ports, which send seeded RoCE and UDP traffic with each
 * flow's packets numbered, and check what comes out.
 *
 * One thread plays them all. It has a fixed stock of mbufs, so it keeps the queues filled and
 * never sends more than a buffer holds, however the threads are scheduled. */
#pragma once

#include "base/counter.h"
#include "dataplane/eal.h"

#define NUMBERED_PORTS_MAX 4
#define NUMBERED_QUEUES_MAX 3
#define NUMBERED_MBUFS 2048
#define NUMBERED_FRAME_MAX_BYTES 400

/* Port N is the device net_ring_N. */
struct numbered_wiring {
	unsigned port_count, rx_queues;
	unsigned destinations[NUMBERED_PORTS_MAX]; /* to whose host each port's host sends */
};

/* Any thread may read these. */
struct numbered_totals {
	sl_counter sent, received; /* the second includes what was flooded */
	sl_counter delivered;	   /* at its destination */
	sl_counter reordered;	   /* behind a later packet of its flow, or twice */
	sl_counter overtaken; /* behind a later packet from its RX queue, as priorities allow */
	sl_counter damaged;
};

struct numbered;

/* Makes the devices. */
struct numbered *numbered_create(const struct numbered_wiring *wiring, uint64_t seed);
/* After the switch has been destroyed. Fails the test unless every mbuf has come back. */
void numbered_destroy(struct numbered *hosts);

void numbered_start(struct numbered *hosts);
void numbered_stop(struct numbered *hosts);
/* After the switch has stopped: takes what it has sent, and frees what it never received. Returns
 * how many those were. */
uint64_t numbered_finish(struct numbered *hosts);

const struct numbered_totals *numbered_totals(const struct numbered *hosts);
