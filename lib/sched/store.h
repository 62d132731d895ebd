/* Storage for a few FIFOs of packets that share one capacity.
 *
 * A FIFO is a chain of blocks. Within a block packets lie side by side, as in a ring, but any FIFO
 * can grow to the whole capacity without each reserving it, and the block freed last is used
 * first, so a short queue stays in the cache. */
#pragma once

#include "base/error.h"
#include "classify/packet.h"

#define SL_BLOCK_PACKETS 32

/* Empty when zeroed. */
struct sl_fifo {
	uint32_t head, tail; /* slots: the first packet's, and the one after the last packet's */
	uint32_t count;
};

struct sl_store {
	struct sl_packet *slots;
	struct sl_block_links {
		uint32_t next, previous;
	} * links;
	uint32_t free_block;  /* a list through next; 0 ends it, and block 0 is never used */
	uint32_t fresh_block; /* the first that has never been used */
};

bool sl_store_init(struct sl_store *store, uint32_t capacity_packets, unsigned fifo_count,
		   struct sl_error *error);
void sl_store_free(struct sl_store *store);

static inline void sl_store_release_block(struct sl_store *store, uint32_t block)
{
	store->links[block].next = store->free_block;
	store->free_block = block;
}

static inline void sl_fifo_grow(struct sl_store *store, struct sl_fifo *fifo)
{
	uint32_t block = store->free_block;

	if (block)
		store->free_block = store->links[block].next;
	else
		block = store->fresh_block++;
	if (fifo->count) {
		uint32_t last = (fifo->tail - 1) / SL_BLOCK_PACKETS;

		store->links[last].next = block;
		store->links[block].previous = last;
	} else {
		fifo->head = block * SL_BLOCK_PACKETS;
	}
	fifo->tail = block * SL_BLOCK_PACKETS;
}

/* The caller keeps the total within the capacity. Returns the copy. */
static inline struct sl_packet *sl_fifo_push(struct sl_store *store, struct sl_fifo *fifo,
					     const struct sl_packet *packet)
{
	if (sl_unlikely(fifo->tail % SL_BLOCK_PACKETS == 0))
		sl_fifo_grow(store, fifo);

	struct sl_packet *copy = &store->slots[fifo->tail++];

	fifo->count++;
	*copy = *packet;
	return copy;
}

/* Goes through every packet. */
uint64_t sl_fifo_bytes(const struct sl_store *store, const struct sl_fifo *fifo);

/* The rest need a FIFO that is not empty. */

static inline struct sl_packet *sl_fifo_head(const struct sl_store *store,
					     const struct sl_fifo *fifo)
{
	return &store->slots[fifo->head];
}

/* How many packets lie side by side from the head. */
static inline uint32_t sl_fifo_run(const struct sl_fifo *fifo)
{
	return SL_MIN(fifo->count, SL_BLOCK_PACKETS - fifo->head % SL_BLOCK_PACKETS);
}

/* Removes from 1 to sl_fifo_run() packets at the head. */
static inline void sl_fifo_advance(struct sl_store *store, struct sl_fifo *fifo, uint32_t count)
{
	uint32_t block = fifo->head / SL_BLOCK_PACKETS;

	fifo->head += count;
	fifo->count -= count;
	if (!fifo->count)
		*fifo = (struct sl_fifo){ 0 };
	else if (fifo->head % SL_BLOCK_PACKETS == 0)
		fifo->head = store->links[block].next * SL_BLOCK_PACKETS;
	else
		return;
	sl_store_release_block(store, block);
}

struct sl_packet sl_fifo_pop_tail(struct sl_store *store, struct sl_fifo *fifo);
