/* A FIFO of packets for each flow, for disciplines that choose among messages.
 *
 * There are as many records as the buffer has room for packets, so every flow with a packet waiting
 * has one of its own. A record may be kept while its FIFO is empty. Each is on one list: the idle
 * ones in the order that they emptied, or those whose largest waiting message has the same number
 * of binary digits, which is how a full buffer finds a long message to push out in O(1).
 *
 * Owned by the port's TX worker. */
#pragma once

#include "base/error.h"
#include "classify/packet.h"

/* The first records head the lists. Record 0 also stands for none. */
enum {
	SL_FLOWS_IDLE,
	SL_FLOWS_LISTS = 34,
};

struct sl_flow_fifo {
	uint32_t key;
	uint32_t chain;		 /* the next in its bucket, or among the free */
	uint32_t first, last;	 /* slots; first is 0 if it is empty */
	uint32_t previous, next; /* on its list */
	uint32_t list;
	uint32_t message; /* the discipline's */
	uint64_t idle_since_ns;
};

struct sl_flow_fifos {
	struct sl_flow_fifo *flows;
	struct sl_flow_slot {
		struct sl_packet packet;
		uint32_t previous, next;
	} * slots;
	uint32_t *buckets;
	uint32_t bucket_count;
	uint32_t free_slot, fresh_slot, free_flow, fresh_flow;
	uint32_t flow_count, capacity;
	uint64_t lists_used; /* a bit for each list that may have flows */
};

bool sl_flow_fifos_init(struct sl_flow_fifos *fifos, uint32_t capacity_packets,
			struct sl_error *error);
void sl_flow_fifos_free(struct sl_flow_fifos *fifos);

static inline uint32_t *sl_flow_fifos_bucket(const struct sl_flow_fifos *fifos, uint32_t key)
{
	return &fifos->buckets[sl_hash_index(key, fifos->bucket_count)];
}

/* KEY's record, or 0. */
static inline uint32_t sl_flow_fifos_find(const struct sl_flow_fifos *fifos, uint32_t key)
{
	uint32_t index = *sl_flow_fifos_bucket(fifos, key);

	while (index && fifos->flows[index].key != key)
		index = fifos->flows[index].chain;
	return index;
}

/* A new record, on no list until it is given a packet. The count must be below the capacity. */
static inline uint32_t sl_flow_fifos_open(struct sl_flow_fifos *fifos, uint32_t key)
{
	uint32_t index = fifos->free_flow ?: fifos->fresh_flow++;
	uint32_t *bucket = sl_flow_fifos_bucket(fifos, key);

	fifos->free_flow = fifos->flows[index].chain;
	fifos->flows[index] = (struct sl_flow_fifo){
		.key = key, .chain = *bucket, .previous = index, .next = index
	};
	fifos->flow_count++;
	return *bucket = index;
}

static inline void sl_flow_fifos_unlist(struct sl_flow_fifos *fifos, uint32_t index)
{
	const struct sl_flow_fifo *flow = &fifos->flows[index];

	fifos->flows[flow->previous].next = flow->next;
	fifos->flows[flow->next].previous = flow->previous;
}

/* Frees the record of an empty FIFO. */
static inline void sl_flow_fifos_close(struct sl_flow_fifos *fifos, uint32_t index)
{
	struct sl_flow_fifo *flow = &fifos->flows[index];
	uint32_t *link = sl_flow_fifos_bucket(fifos, flow->key);

	sl_flow_fifos_unlist(fifos, index);
	while (*link != index)
		link = &fifos->flows[*link].chain;
	*link = flow->chain;
	flow->chain = fifos->free_flow;
	fifos->free_flow = index;
	fifos->flow_count--;
}

/* Moves a record to the end of LIST. */
static inline void sl_flow_fifos_move(struct sl_flow_fifos *fifos, uint32_t index, uint32_t list)
{
	struct sl_flow_fifo *flow = &fifos->flows[index], *head = &fifos->flows[list];

	sl_flow_fifos_unlist(fifos, index);
	flow->list = list;
	flow->next = list;
	flow->previous = head->previous;
	fifos->flows[head->previous].next = index;
	head->previous = index;
	fifos->lists_used |= UINT64_C(1) << list;
}

static inline uint32_t sl_flow_fifos_list_for(const struct sl_packet *packet)
{
	return 64 - __builtin_clzll(2 * (uint64_t)packet->message_bytes + 1);
}

/* The newest flow of the highest list, if that is above LIST. Otherwise 0. */
uint32_t sl_flow_fifos_longer(struct sl_flow_fifos *fifos, uint32_t list);

/* The caller keeps the packets within the capacity. */
static inline void sl_flow_fifos_push(struct sl_flow_fifos *fifos, struct sl_flow_fifo *flow,
				      const struct sl_packet *packet)
{
	uint32_t slot = fifos->free_slot ?: fifos->fresh_slot++;

	fifos->free_slot = fifos->slots[slot].next;
	fifos->slots[slot] = (struct sl_flow_slot){ *packet, .previous = flow->last };
	*(flow->first ? &fifos->slots[flow->last].next : &flow->first) = slot;
	flow->last = slot;
}

/* The rest need a FIFO that is not empty. A packet can be read until the next is pushed. */

static inline const struct sl_packet *sl_flow_fifos_head(const struct sl_flow_fifos *fifos,
							 const struct sl_flow_fifo *flow)
{
	return &fifos->slots[flow->first].packet;
}

static inline const struct sl_packet *sl_flow_fifos_release(struct sl_flow_fifos *fifos,
							    uint32_t slot)
{
	fifos->slots[slot].next = fifos->free_slot;
	fifos->free_slot = slot;
	return &fifos->slots[slot].packet;
}

static inline const struct sl_packet *sl_flow_fifos_pop(struct sl_flow_fifos *fifos,
							struct sl_flow_fifo *flow)
{
	uint32_t slot = flow->first;

	flow->first = fifos->slots[slot].next;
	return sl_flow_fifos_release(fifos, slot);
}

const struct sl_packet *sl_flow_fifos_pop_tail(struct sl_flow_fifos *fifos,
					       struct sl_flow_fifo *flow);
