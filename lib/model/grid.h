/* The places at which the solver may end a level, and which levels the limits allow.
 * Private to lib/model. */
#pragma once

#include "model/ads.h"

/* Cut 0 lies below the smallest size and cut LAST above the largest. A level runs from one cut to
 * a later one. The sums take in every size, not only those at a cut; they run from the top, where
 * shares are tiny and would vanish in a sum from the bottom. */
struct sl_grid {
	size_t last;
	size_t rank[SL_ADS_MAX_LEVELS + 1];	 /* sizes below the cut */
	double load[SL_ADS_MAX_LEVELS + 1];	 /* of the sizes below */
	double wait[SL_ADS_MAX_LEVELS + 1];	 /* of a level that ends here */
	double next_time[SL_ADS_MAX_LEVELS + 1]; /* of the first size above */
	double weight[SL_ADS_MAX_LEVELS + 1];	 /* in the objective, of the sizes above */
	double work[SL_ADS_MAX_LEVELS + 1];	 /* their weights times their times */
};

/* Release with free(). */
struct sl_grid *sl_grid_create(const struct sl_mg1 *queue, enum sl_ads_objective objective);

/* What the level between two cuts adds to the objective: equation (17), summed over its sizes. */
static inline double sl_grid_level_cost(const struct sl_grid *grid, size_t from, size_t to)
{
	return (grid->wait[to] * (grid->weight[from] - grid->weight[to]) + grid->work[from] -
		grid->work[to]) *
	       (1 / (1 - grid->load[from]));
}

/* A level from cut FROM keeps the limits if it ends at or before the cut returned. */
size_t sl_grid_reach(const struct sl_grid *grid, const struct sl_ads_goal *goal, size_t from);

bool sl_grid_feasible(const struct sl_grid *grid, const struct sl_ads_goal *goal);
double sl_grid_least_max_slowdown(const struct sl_grid *grid, const struct sl_ads_goal *goal);

/* For a goal that is not feasible: each single change that would make it so. */
void sl_grid_advise(const struct sl_grid *grid, const struct sl_ads_goal *goal,
		    struct sl_error *error);
