#include "base/heap.h"

#include "base/memory.h"

bool sl_heap_reserve(struct sl_heap *heap, uint32_t capacity, struct sl_error *error)
{
	if (capacity <= heap->capacity)
		return true;

	sl_heap_rank *ranks = sl_pages_grow(heap->ranks, heap->count + 1, (size_t)capacity + 1,
					    sizeof(*ranks), error);

	if (!ranks)
		return false;
	heap->ranks = ranks;

	uint32_t *positions =
		sl_pages_grow(heap->positions, heap->capacity, capacity, sizeof(*positions), error);

	if (!positions)
		return false;
	heap->positions = positions;
	heap->capacity = capacity;
	return true;
}

void sl_heap_free(struct sl_heap *heap)
{
	sl_pages_free(heap->ranks);
	sl_pages_free(heap->positions);
	*heap = (struct sl_heap){ 0 };
}

static inline void place(struct sl_heap *heap, size_t position, sl_heap_rank rank)
{
	heap->ranks[position] = rank;
	heap->positions[(uint32_t)rank] = (uint32_t)position;
}

static inline void rise(struct sl_heap *heap, size_t hole, sl_heap_rank rank)
{
	for (; hole > 1 && rank < heap->ranks[hole / 2]; hole /= 2)
		place(heap, hole, heap->ranks[hole / 2]);
	place(heap, hole, rank);
}

/* Moves the hole all the way down first, with no branch for a predictor to miss: an entry that
 * sinks nearly always belongs there. */
static inline void settle(struct sl_heap *heap, size_t hole, sl_heap_rank rank)
{
	const sl_heap_rank *ranks = heap->ranks;
	size_t count = heap->count;

	for (size_t child = 2 * hole; child < count; hole = child, child *= 2) {
		child += ranks[child + 1] < ranks[child];
		place(heap, hole, ranks[child]);
	}
	if (2 * hole == count) {
		place(heap, hole, ranks[count]);
		hole = count;
	}
	rise(heap, hole, rank);
}

void sl_heap_insert(struct sl_heap *heap, sl_heap_rank rank)
{
	rise(heap, ++heap->count, rank);
}

void sl_heap_update(struct sl_heap *heap, uint32_t id, double key)
{
	uint32_t position = heap->positions[id];
	sl_heap_rank old = heap->ranks[position], rank = sl_heap_rank_of(key, (uint64_t)old);

	if (rank <= old)
		rise(heap, position, rank);
	else
		settle(heap, position, rank);
}

void sl_heap_remove(struct sl_heap *heap, uint32_t id)
{
	uint32_t position = heap->positions[id];
	sl_heap_rank last = heap->ranks[heap->count--];

	heap->positions[id] = 0;
	if ((uint32_t)last != id)
		settle(heap, position, last);
}
