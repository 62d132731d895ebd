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

/* The bonuses with the greatest sum, in fair shares: the paper's Theorem 3. The fair share is one
 * part in PARTS. In that unit no division waits for another, which a packet would feel.
 *
 * The paper compares ratios, which divides by zero when a flow needs only one resource or one is
 * used up. Here they are cross-multiplied. */
static inline void sl_shares_bonuses(const struct sl_mix *mix, double fairness, double parts,
				     double bonus[SL_EXTREMES])
{
	struct sl_resource_demand high = mix->extremes[SL_MOST_CPU],
				  low = mix->extremes[SL_MOST_LINK];
	struct sl_resource_demand spare = { parts - fairness * mix->sum.cpu,
					    parts - fairness * mix->sum.link };
	double for_high = spare.cpu * low.link - spare.link * low.cpu;
	double for_low = spare.link * high.cpu - spare.cpu * high.link;
	double determinant = high.cpu * low.link - high.link * low.cpu;

	bonus[SL_MOST_CPU] = bonus[SL_MOST_LINK] = 0;
	if (for_high <= 0 || determinant <= 0) {
		bonus[SL_MOST_LINK] = sl_share_alone(spare, low);
	} else if (for_low <= 0) {
		bonus[SL_MOST_CPU] = sl_share_alone(spare, high);
	} else {
		bonus[SL_MOST_CPU] = for_high * (1 / determinant);
		bonus[SL_MOST_LINK] = for_low * (1 / determinant);
	}
}

/* MIX has at least one flow. */
static inline double sl_shares_parts(const struct sl_mix *mix)
{
	return SL_MAX(mix->sum.cpu, mix->sum.link);
}

static inline struct sl_shares sl_shares_solve(const struct sl_mix *mix, double fairness)
{
	double parts = sl_shares_parts(mix);
	struct sl_shares shares = { .fair = 1 / parts, .guaranteed = fairness / parts };

	sl_shares_bonuses(mix, fairness, parts, shares.bonus);
	for (unsigned i = 0; i < SL_EXTREMES; i++)
		shares.bonus[i] *= shares.fair;
	return shares;
}

/* The highest fairness that gives up no more than the fraction LOSS of throughput, over MIXES. */
double sl_shares_best_fairness(const struct sl_mix *mixes, unsigned count, double loss);
