/* Up to 16 FIFOs in one buffer, served by strict priority, that never reorder a flow.
 *
 * A discipline that works by levels starts its state with this, chooses each packet's level, and
 * leaves the rest to these functions.
 *
 * When the buffer is full, a packet pushes out the newest packets of the lowest level below its
 * own. Reserving room for each level was rejected: it drops long messages while the buffer still
 * has space, and short ones once their share is used. */
#pragma once

#include "sched/discipline.h"
#include "sched/guard.h"
#include "sched/order.h"
#include "sched/store.h"

struct sl_lanes {
	struct sl_queue queue;
	uint32_t occupied; /* a bit for each level that has packets */
	uint32_t order_bucket_count;
	struct sl_order_bucket *order;
	struct sl_store store;
	struct sl_fifo fifos[SL_LEVELS_MAX];
	struct sl_guard guard;
};

static inline struct sl_lanes *sl_lanes_of(struct sl_queue *queue)
{
	return SL_CONTAINER(queue, struct sl_lanes, queue);
}

/* STATE_BYTES is the size of the discipline's structure, which comes back zeroed. */
struct sl_queue *sl_lanes_create(size_t state_bytes, uint32_t capacity_packets,
				 struct sl_error *error);
void sl_lanes_destroy(struct sl_queue *queue);

/* Takes the settings of RED and of the guaranteed share. Without this call, both are off. */
void sl_lanes_configure(struct sl_queue *queue, const struct sl_queue_settings *settings);

/* Queues each packet at its level, or as much lower as its flow's order needs. Their queued_ns is
 * NOW_NS already. */
void sl_lanes_enqueue(struct sl_queue *queue, struct sl_packet *packets, unsigned count,
		      uint64_t now_ns);
unsigned sl_lanes_dequeue(struct sl_queue *queue, struct sl_packet *packets, uint32_t budget_bytes,
			  uint64_t now_ns);
