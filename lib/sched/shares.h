/* How backlogged flows share a CPU and a link (Wang, Feng, Li and Liang, "On the
 * Fairness-Efficiency Tradeoff for Packet Processing with Multiple Resources").
 *
 * A flow's dominant share is its share of the resource that it needs more of. The fair share is the
 * largest that all flows can have at once. Each flow is guaranteed `fairness` times that, and what
 * is left of the two resources goes as a bonus to the two flows that use it best. */
#pragma once

#include "base/common.h"

/* What a packet needs of each resource, divided by the larger of the two. */
struct sl_resource_demand {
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
	struct sl_resource_demand sum;
	struct sl_resource_demand extremes[SL_EXTREMES];
};

/* Dominant shares. */
struct sl_shares {
	double fair, guaranteed;
	double bonus[SL_EXTREMES];
};

/* The share that one flow can make of SPARE. One of its demands is 1, and the other may be 0. */
static inline double sl_share_alone(struct sl_resource_demand spare,
				    struct sl_resource_demand demand)
{
	if (demand.cpu >= demand.link)
		return spare.cpu * demand.link <= spare.link ? spare.cpu : spare.link / demand.link;
	return spare.link * demand.cpu <= spare.cpu ? spare.link : spare.cpu / demand.cpu;
}

/* The shares with the greatest sum: the paper's Theorem 3. MIX has at least one flow.
 *
 * The paper compares ratios, which divides by zero when a flow needs only one resource or one is
 * used up. Here they are cross-multiplied. */
static inline struct sl_shares sl_shares_solve(const struct sl_mix *mix, double fairness)
{
	struct sl_resource_demand high = mix->extremes[SL_MOST_CPU],
				  low = mix->extremes[SL_MOST_LINK];
	struct sl_shares shares = { .fair = 1 / SL_MAX(mix->sum.cpu, mix->sum.link) };

	shares.guaranteed = fairness * shares.fair;

	struct sl_resource_demand spare = {
		.cpu = SL_MAX(1 - shares.guaranteed * mix->sum.cpu, 0),
		.link = SL_MAX(1 - shares.guaranteed * mix->sum.link, 0),
	};
	double for_high = spare.cpu * low.link - spare.link * low.cpu;
	double for_low = spare.link * high.cpu - spare.cpu * high.link;
	double determinant = high.cpu * low.link - high.link * low.cpu;

	if (for_high <= 0 || determinant <= 0) {
		shares.bonus[SL_MOST_LINK] = sl_share_alone(spare, low);
	} else if (for_low <= 0) {
		shares.bonus[SL_MOST_CPU] = sl_share_alone(spare, high);
	} else {
		shares.bonus[SL_MOST_CPU] = for_high / determinant;
		shares.bonus[SL_MOST_LINK] = for_low / determinant;
	}
	return shares;
}

/* The highest fairness that gives up no more than the fraction LOSS of throughput, over MIXES. */
double sl_shares_best_fairness(const struct sl_mix *mixes, unsigned count, double loss);
