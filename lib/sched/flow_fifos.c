#include "sched/flow_fifos.h"

#include "base/memory.h"

enum {
	BUCKETS_MAX = 1 << 18
};

bool sl_flow_fifos_init(struct sl_flow_fifos *fifos, uint32_t capacity_packets,
			struct sl_error *error)
{
	size_t capacity = capacity_packets, bucket_count = SL_MIN(2 * capacity, BUCKETS_MAX);

	*fifos = (struct sl_flow_fifos){
		.flows = sl_pages_alloc((SL_FLOWS_LISTS + capacity) * sizeof(*fifos->flows), error),
		.slots = sl_pages_alloc((1 + capacity) * sizeof(*fifos->slots), error),
		.buckets = sl_pages_alloc(bucket_count * sizeof(*fifos->buckets), error),
		.bucket_count = (uint32_t)bucket_count,
		.fresh_slot = 1,
		.fresh_flow = SL_FLOWS_LISTS,
		.capacity = capacity_packets,
	};
	if (!fifos->flows || !fifos->slots || !fifos->buckets)
		return false;
	for (uint32_t list = 0; list < SL_FLOWS_LISTS; list++)
		fifos->flows[list].previous = fifos->flows[list].next = list;
	return true;
}

void sl_flow_fifos_free(struct sl_flow_fifos *fifos)
{
	sl_pages_free(fifos->flows);
	sl_pages_free(fifos->slots);
	sl_pages_free(fifos->buckets);
}

uint32_t sl_flow_fifos_longer(struct sl_flow_fifos *fifos, uint32_t list)
{
	while (fifos->lists_used >> list > 1) {
		uint32_t highest = 63 - __builtin_clzll(fifos->lists_used);

		if (fifos->flows[highest].previous != highest)
			return fifos->flows[highest].previous;
		fifos->lists_used ^= UINT64_C(1) << highest;
	}
	return 0;
}

const struct sl_packet *sl_flow_fifos_pop_tail(struct sl_flow_fifos *fifos,
					       struct sl_flow_fifo *flow)
{
	uint32_t slot = flow->last;

	if (slot == flow->first)
		return sl_flow_fifos_pop(fifos, flow);
	flow->last = fifos->slots[slot].previous;
	fifos->slots[flow->last].next = 0;
	return sl_flow_fifos_release(fifos, slot);
}
