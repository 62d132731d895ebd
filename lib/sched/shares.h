/* How backlogged flows share a CPU and a link (Wang, Feng, Li and Liang, "On the
 * Fairness-Efficiency Tradeoff for Packet Processing with Multiple Resources").
 *
 * A flow's dominant share is its share of the resource that it needs more of. The fair share is the
 * largest that all flows can have at once. Each flow is guaranteed `fairness` times that, and what
 * is left of the two resources goes as a bonus to the two flows that use it best. */
#pragma once

#include "base/common.h"

/* What a packet needs of each resource, divided by the larger of the two. */
struct sl_demand {
	double cpu, link;
};

/* The flows that can have a bonus: those with the highest and the lowest ratio of CPU to link. */
enum sl_extreme {
	SL_MOST_CPU,
	SL_MOST_LINK,
	SL_EXTREMES
};

/* All that the shares depend on. */
struct sl_mix {
	uint32_t flows;
	struct sl_demand sum;
	struct sl_demand extremes[SL_EXTREMES];
};

/* Dominant shares. */
struct sl_shares {
	double fair, guaranteed;
	double bonus[SL_EXTREMES];
};

/* The shares with the greatest sum: the paper's Theorem 3. MIX has at least one flow. */
struct sl_shares sl_shares_solve(const struct sl_mix *mix, double fairness);

/* The highest fairness that gives up no more than the fraction LOSS of throughput, over MIXES. */
double sl_shares_best_fairness(const struct sl_mix *mixes, unsigned count, double loss);
