/* An indexed min-heap: it orders ids below its capacity by a key, and can find any of them to
 * change its key or take it out, in O(log n). Equal keys come in the order that they were pushed,
 * but for a moment after every 2^32 pushes.
 *
 * Only sl_heap_reserve() allocates. Owned by one thread. */
#pragma once

#include <string.h>

#include "base/error.h"

struct sl_heap_entry {
	double key;
	uint32_t id;
};

/* An entry as one integer, which compares in half the time that a double and a tie-break would.
 * From the top: the key's bits in sortable form, the count of earlier pushes, and the id. */
typedef __int128 sl_heap_rank;

/* Empty, and without room, when zeroed. */
struct sl_heap {
	sl_heap_rank *ranks; /* from 1 to count */
	uint32_t *positions; /* by id; 0 if it is absent */
	uint32_t count, capacity;
	uint32_t pushes;
};

/* Its own inverse. Negative doubles are the only ones whose bits sort the wrong way. */
static inline int64_t sl_heap_sortable(int64_t bits)
{
	return bits < 0 ? bits ^ INT64_MAX : bits;
}

static inline sl_heap_rank sl_heap_rank_of(double key, uint64_t low_bits)
{
	int64_t bits;

	memcpy(&bits, &key, sizeof(bits));
	return (sl_heap_rank)((unsigned __int128)sl_heap_sortable(bits) << 64 | low_bits);
}

static inline sl_heap_rank sl_heap_new_rank(struct sl_heap *heap, uint32_t id, double key)
{
	return sl_heap_rank_of(key, (uint64_t)heap->pushes++ << 32 | id);
}

static inline struct sl_heap_entry sl_heap_entry_of(sl_heap_rank rank)
{
	int64_t bits = sl_heap_sortable((int64_t)(rank >> 64));
	struct sl_heap_entry entry = { .id = (uint32_t)rank };

	memcpy(&entry.key, &bits, sizeof(bits));
	return entry;
}

static inline struct sl_heap_entry sl_heap_entry_at(const struct sl_heap *heap, uint32_t position)
{
	return sl_heap_entry_of(heap->ranks[position]);
}

/* Makes room for ids below CAPACITY, and keeps what the heap holds. */
bool sl_heap_reserve(struct sl_heap *heap, uint32_t capacity, struct sl_error *error);
void sl_heap_free(struct sl_heap *heap);

static inline bool sl_heap_has(const struct sl_heap *heap, uint32_t id)
{
	return heap->positions[id];
}

/* The id must be absent, and the key a number. */
void sl_heap_insert(struct sl_heap *heap, sl_heap_rank rank);

static inline void sl_heap_push(struct sl_heap *heap, uint32_t id, double key)
{
	sl_heap_insert(heap, sl_heap_new_rank(heap, id, key));
}

/* These need ID to be present. */
void sl_heap_update(struct sl_heap *heap, uint32_t id, double key);
void sl_heap_remove(struct sl_heap *heap, uint32_t id);

static inline double sl_heap_key(const struct sl_heap *heap, uint32_t id)
{
	return sl_heap_entry_at(heap, heap->positions[id]).key;
}

/* These need a heap that is not empty. */
static inline struct sl_heap_entry sl_heap_top(const struct sl_heap *heap)
{
	return sl_heap_entry_at(heap, 1);
}

static inline struct sl_heap_entry sl_heap_pop(struct sl_heap *heap)
{
	struct sl_heap_entry top = sl_heap_top(heap);

	sl_heap_remove(heap, top.id);
	return top;
}
