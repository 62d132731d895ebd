#include "base/lineup.h"

#include "base/memory.h"

bool sl_lineup_reserve(struct sl_lineup *lineup, uint32_t capacity, struct sl_error *error)
{
	if (capacity < lineup->heap.capacity)
		return true;

	struct sl_lineup_link *run = sl_pages_grow(lineup->run, lineup->heap.capacity,
						   (size_t)capacity + 1, sizeof(*run), error);

	if (!run)
		return false;
	run->rank = (sl_heap_rank)INT64_MAX << 64;
	lineup->run = run;
	return sl_heap_reserve(&lineup->heap, capacity + 1, error);
}

void sl_lineup_free(struct sl_lineup *lineup)
{
	sl_heap_free(&lineup->heap);
	sl_pages_free(lineup->run);
	lineup->run = NULL;
}

void sl_lineup_lower(struct sl_lineup *lineup, uint32_t id, double key)
{
	if (sl_heap_has(&lineup->heap, id)) {
		sl_heap_update(&lineup->heap, id, key);
		return;
	}

	struct sl_lineup_link *link = &lineup->run[id];

	link->rank = sl_heap_rank_of(key, (uint64_t)link->rank);
	if (link->previous && link->rank < lineup->run[link->previous].rank) {
		sl_lineup_remove(lineup, id);
		sl_heap_insert(&lineup->heap, link->rank);
	}
}
