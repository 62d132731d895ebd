/* An indexed min-heap: it orders ids below its capacity by a key, and can find any of them to
 * change its key or take it out, in O(log n). Equal keys come in the order that they were pushed.
 *
 * Only sl_heap_reserve() allocates. Owned by one thread. */
#pragma once

#include "base/error.h"

struct sl_heap_entry {
	double key;
	uint32_t id;
	uint32_t ticket; /* breaks ties */
};

/* Empty, and without room, when zeroed. */
struct sl_heap {
	struct sl_heap_entry *entries; /* from 1 to count */
	uint32_t *positions;	       /* by id; 0 if it is absent */
	uint32_t count, capacity;
	uint32_t next_ticket;
};

/* Makes room for ids below CAPACITY, and keeps what the heap holds. */
bool sl_heap_reserve(struct sl_heap *heap, uint32_t capacity, struct sl_error *error);
void sl_heap_free(struct sl_heap *heap);

static inline bool sl_heap_has(const struct sl_heap *heap, uint32_t id)
{
	return heap->positions[id];
}

/* ID must be absent, and KEY a number. */
void sl_heap_push(struct sl_heap *heap, uint32_t id, double key);

/* These need ID to be present. */
void sl_heap_update(struct sl_heap *heap, uint32_t id, double key);
void sl_heap_remove(struct sl_heap *heap, uint32_t id);

static inline double sl_heap_key(const struct sl_heap *heap, uint32_t id)
{
	return heap->entries[heap->positions[id]].key;
}

/* These need a heap that is not empty. */
static inline struct sl_heap_entry sl_heap_top(const struct sl_heap *heap)
{
	return heap->entries[1];
}

static inline struct sl_heap_entry sl_heap_pop(struct sl_heap *heap)
{
	struct sl_heap_entry top = sl_heap_top(heap);

	sl_heap_remove(heap, top.id);
	return top;
}
