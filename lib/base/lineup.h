/* A heap that does no sifting for keys that come in order, as those of equal messages do.
 *
 * An entry that would come after all of the "run", a sorted list, joins its end, and can leave it
 * in O(1). Any other goes to the heap. The order is exactly that of heap.h. Ids start at 1. */
#pragma once

#include "base/heap.h"

struct sl_lineup_link {
	sl_heap_rank rank;
	uint32_t previous, next;
};

/* Needs sl_lineup_reserve() after it is zeroed. */
struct sl_lineup {
	struct sl_heap heap;
	struct sl_lineup_link *run; /* by id; a ring through 0, which ranks after every entry */
};

/* Makes room for ids up to CAPACITY, and keeps what it holds. */
bool sl_lineup_reserve(struct sl_lineup *lineup, uint32_t capacity, struct sl_error *error);
void sl_lineup_free(struct sl_lineup *lineup);

/* Its id is 0 if there is none. */
static inline struct sl_heap_entry sl_lineup_top(const struct sl_lineup *lineup)
{
	sl_heap_rank rank = lineup->run[lineup->run->next].rank;

	return sl_heap_entry_of(lineup->heap.count ? SL_MIN(rank, lineup->heap.ranks[1]) : rank);
}

/* ID must be absent, and KEY a number. */
static inline void sl_lineup_push(struct sl_lineup *lineup, uint32_t id, double key)
{
	struct sl_lineup_link *run = lineup->run;
	sl_heap_rank rank = sl_heap_new_rank(&lineup->heap, id, key);
	uint32_t last = run->previous;

	if (last && rank < run[last].rank) {
		sl_heap_insert(&lineup->heap, rank);
		return;
	}
	run[id] = (struct sl_lineup_link){ rank, .previous = last };
	run[last].next = run->previous = id;
}

/* These need ID to be present. */

static inline void sl_lineup_remove(struct sl_lineup *lineup, uint32_t id)
{
	struct sl_lineup_link *run = lineup->run;

	if (sl_heap_has(&lineup->heap, id)) {
		sl_heap_remove(&lineup->heap, id);
		return;
	}
	run[run[id].previous].next = run[id].next;
	run[run[id].next].previous = run[id].previous;
}

/* KEY is no greater than it was. */
void sl_lineup_lower(struct sl_lineup *lineup, uint32_t id, double key);
