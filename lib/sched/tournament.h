/* The earliest of a set of numbered times, in O(log n) without a branch or an index.
 *
 * Each number has a fixed leaf and each node holds the earlier of its children, so an update visits
 * addresses that are known from the start, and their cache misses overlap. A heap finds each step
 * only after the last; perf/arbiter.c compares the two.
 *
 * A node is a time's upper bits with the number in the lower, inverted so that zeroed memory is
 * empty. Times within a 2^-32 part of each other therefore count as equal. */
#pragma once

#include <string.h>

#include "base/memory.h"

#define SL_TOURNAMENT_MAX (UINT32_C(1) << 20)

struct sl_tournament {
	uint64_t *nodes;
	uint32_t leaves;
	uint32_t root, width; /* of the least subtree that covers the numbers seen */
};

/* For numbers below COUNT, which is at most SL_TOURNAMENT_MAX. */
static inline bool sl_tournament_init(struct sl_tournament *tree, uint32_t count,
				      struct sl_error *error)
{
	tree->leaves = 1;
	while (tree->leaves < count)
		tree->leaves *= 2;
	tree->root = tree->leaves;
	tree->width = 1;
	tree->nodes = sl_pages_alloc(sizeof(*tree->nodes) * 2 * tree->leaves, error);
	return tree->nodes;
}

static inline void sl_tournament_free(struct sl_tournament *tree)
{
	sl_pages_free(tree->nodes);
}

static inline void sl_tournament_replay(struct sl_tournament *tree, uint32_t number, uint64_t best)
{
	uint64_t *nodes = tree->nodes;
	size_t at = tree->leaves + number, root = tree->root;

	for (; at > root; at /= 2) {
		uint64_t rival = nodes[at ^ 1];

		nodes[at] = best;
		best = SL_MAX(best, rival);
	}
	nodes[root] = best;
}

/* Adds NUMBER or changes its time, which must not be negative. */
static inline void sl_tournament_set(struct sl_tournament *tree, uint32_t number, double time)
{
	uint64_t bits;

	for (; sl_unlikely(number >= tree->width); tree->width *= 2, tree->root /= 2)
		tree->nodes[tree->root / 2] = tree->nodes[tree->root];
	memcpy(&bits, &time, sizeof(bits));
	sl_tournament_replay(tree, number, ~((bits & -(uint64_t)SL_TOURNAMENT_MAX) | number));
}

static inline void sl_tournament_remove(struct sl_tournament *tree, uint32_t number)
{
	sl_tournament_replay(tree, number, 0);
}

/* The set must not be empty. */
static inline uint32_t sl_tournament_earliest(const struct sl_tournament *tree)
{
	return ~tree->nodes[tree->root] % SL_TOURNAMENT_MAX;
}

/* The earliest in NUMBER's sixteenth of the tree, or NUMBER if that is empty. */
static inline uint32_t sl_tournament_contender(const struct sl_tournament *tree, uint32_t number)
{
	uint64_t node =
		tree->nodes[(tree->leaves + number) >> __builtin_ctz(SL_MAX(tree->width / 16, 1))];

	return node ? ~node % SL_TOURNAMENT_MAX : number;
}
