#include "sched/shares.h"

#include <math.h>

#define FAIRNESS_STEPS 1000
#define ROUNDING 1e-12 /* a loss of just what is allowed is within it */

static double sum_of_shares(const struct sl_mix *mix, const struct sl_shares *shares)
{
	return mix->flows * shares->guaranteed + shares->bonus[SL_MOST_CPU] +
	       shares->bonus[SL_MOST_LINK];
}

/* The part of the best throughput that FAIRNESS keeps. The sum of the shares alone would be too
 * strict: it counts against a flow whose work must be done some time anyway, and while both
 * resources are busy no schedule finishes sooner (the paper's Theorem 2). */
static double throughput(const struct sl_mix *mix, double fairness)
{
	struct sl_shares shares = sl_shares_solve(mix, fairness), best = sl_shares_solve(mix, 0);
	struct sl_resource_demand busy = { shares.guaranteed * mix->sum.cpu,
					   shares.guaranteed * mix->sum.link };

	for (unsigned i = 0; i < SL_EXTREMES; i++) {
		busy.cpu += shares.bonus[i] * mix->extremes[i].cpu;
		busy.link += shares.bonus[i] * mix->extremes[i].link;
	}
	return fmax(sum_of_shares(mix, &shares) / sum_of_shares(mix, &best),
		    fmin(busy.cpu, busy.link));
}

/* More fairness only adds constraints, so throughput never rises with it. */
double sl_shares_best_fairness(const struct sl_mix *mixes, unsigned count, double loss)
{
	unsigned enough = 0, too_high = FAIRNESS_STEPS + 1;

	while (too_high - enough > 1) {
		unsigned middle = (enough + too_high) / 2;
		double kept = 0;

		for (unsigned i = 0; i < count; i++)
			kept += throughput(&mixes[i], (double)middle / FAIRNESS_STEPS);
		if (kept >= (1 - loss - ROUNDING) * count)
			enough = middle;
		else
			too_high = middle;
	}
	return (double)enough / FAIRNESS_STEPS;
}
