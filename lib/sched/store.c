#include "sched/store.h"

#include "base/memory.h"

#define TAIL_PREFETCH 4

bool sl_store_init(struct sl_store *store, uint32_t capacity_packets, unsigned fifo_count,
		   struct sl_error *error)
{
	/* Each FIFO may have a part-used block at either end. */
	size_t blocks = 1 + capacity_packets / SL_BLOCK_PACKETS + 2 * (size_t)fifo_count;
	size_t slot_count = blocks * SL_BLOCK_PACKETS;

	*store = (struct sl_store){ .fresh_block = 1 };
	store->slots = sl_pages_alloc(
		slot_count * sizeof(*store->slots) + blocks * sizeof(*store->links), error);
	if (!store->slots)
		return false;
	store->links = (struct sl_block_links *)(store->slots + slot_count);
	return true;
}

void sl_store_free(struct sl_store *store)
{
	sl_pages_free(store->slots);
}

uint64_t sl_fifo_bytes(const struct sl_store *store, const struct sl_fifo *fifo)
{
	uint32_t slot = fifo->head;
	uint64_t bytes = 0;

	for (uint32_t i = 0; i < fifo->count; i++) {
		bytes += store->slots[slot].frame_bytes;
		if (++slot % SL_BLOCK_PACKETS == 0)
			slot = store->links[slot / SL_BLOCK_PACKETS - 1].next * SL_BLOCK_PACKETS;
	}
	return bytes;
}

struct sl_packet sl_fifo_pop_tail(struct sl_store *store, struct sl_fifo *fifo)
{
	struct sl_packet packet = store->slots[--fifo->tail];
	uint32_t block = fifo->tail / SL_BLOCK_PACKETS;

	/* Victims come in runs, and one that has waited long has left the cache. */
	if (fifo->count > TAIL_PREFETCH && fifo->tail % SL_BLOCK_PACKETS >= TAIL_PREFETCH)
		sl_prefetch_mbuf(store->slots[fifo->tail - TAIL_PREFETCH].mbuf);
	if (!--fifo->count)
		*fifo = (struct sl_fifo){ 0 };
	else if (fifo->tail % SL_BLOCK_PACKETS == 0)
		fifo->tail = (store->links[block].previous + 1) * SL_BLOCK_PACKETS;
	else
		return packet;
	sl_store_release_block(store, block);
	return packet;
}
