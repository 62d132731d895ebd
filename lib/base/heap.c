#include "base/heap.h"

#include "base/memory.h"

bool sl_heap_reserve(struct sl_heap *heap, uint32_t capacity, struct sl_error *error)
{
	if (capacity <= heap->capacity)
		return true;

	struct sl_heap_entry *entries = sl_pages_grow(
		heap->entries, heap->count + 1, (size_t)capacity + 1, sizeof(*entries), error);

	if (!entries)
		return false;
	heap->entries = entries;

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
	sl_pages_free(heap->entries);
	sl_pages_free(heap->positions);
	*heap = (struct sl_heap){ 0 };
}

/* Without a branch, because no predictor can guess which of two children is less. */
static inline bool precedes(const struct sl_heap_entry *a, const struct sl_heap_entry *b)
{
	return (a->key < b->key) | ((a->key <= b->key) & ((int32_t)(a->ticket - b->ticket) < 0));
}

static inline void place(struct sl_heap *heap, size_t position, struct sl_heap_entry entry)
{
	heap->entries[position] = entry;
	heap->positions[entry.id] = (uint32_t)position;
}

static inline void rise(struct sl_heap *heap, size_t hole, struct sl_heap_entry entry)
{
	for (; hole > 1 && precedes(&entry, &heap->entries[hole / 2]); hole /= 2)
		place(heap, hole, heap->entries[hole / 2]);
	place(heap, hole, entry);
}

/* Moves the hole all the way down first: an entry that sinks nearly always belongs there. */
static inline void settle(struct sl_heap *heap, size_t hole, struct sl_heap_entry entry)
{
	const struct sl_heap_entry *entries = heap->entries;
	size_t count = heap->count;

	for (size_t child = 2 * hole; child <= count; hole = child, child *= 2) {
		if (child < count)
			child += precedes(&entries[child + 1], &entries[child]);
		place(heap, hole, entries[child]);
	}
	rise(heap, hole, entry);
}

void sl_heap_push(struct sl_heap *heap, uint32_t id, double key)
{
	rise(heap, ++heap->count, (struct sl_heap_entry){ key, id, heap->next_ticket++ });
}

void sl_heap_update(struct sl_heap *heap, uint32_t id, double key)
{
	uint32_t position = heap->positions[id];
	struct sl_heap_entry entry = heap->entries[position];
	bool falls = key <= entry.key;

	entry.key = key;
	if (falls)
		rise(heap, position, entry);
	else
		settle(heap, position, entry);
}

void sl_heap_remove(struct sl_heap *heap, uint32_t id)
{
	uint32_t position = heap->positions[id];
	struct sl_heap_entry last = heap->entries[heap->count--];

	heap->positions[id] = 0;
	if (last.id != id)
		settle(heap, position, last);
}
