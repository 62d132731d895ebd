#include "model/grid.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

/* Of a coarse grid's cuts, this many follow the messages and as many the load, so that a common
 * size is not lost among its neighbours. */
#define QUANTILE_CUTS 256
#define GEOMETRIC_CUTS (SL_ADS_MAX_LEVELS - 2 * QUANTILE_CUTS - 2)

#define LIMIT_SLACK (1 + 1e-12) /* a limit met but for rounding is met */

/* Rises with INDEX, and by less than SL_ADS_MAX_LEVELS in all. */
static unsigned coarse_cell(const struct sl_mg1 *queue, size_t index)
{
	const struct sl_workload *workload = queue->workload;
	double smallest = (double)workload->sizes->bytes;
	double span = log((double)workload->sizes[workload->count - 1].bytes / smallest);
	double place = log((double)workload->sizes[index].bytes / smallest) / span;

	return (unsigned)(GEOMETRIC_CUTS * place) +
	       (unsigned)(QUANTILE_CUTS * workload->cumulative[index]) +
	       (unsigned)(QUANTILE_CUTS * queue->prefixes[index + 1].load / queue->load);
}

static void place_cuts(struct sl_grid *grid, const struct sl_mg1 *queue)
{
	const struct sl_workload *workload = queue->workload;
	bool exact = workload->count <= SL_ADS_MAX_LEVELS;

	/* The switch's thresholds have 32 bits. */
	for (size_t i = 1; i < workload->count && workload->sizes[i - 1].bytes < UINT32_MAX; i++)
		if (exact || coarse_cell(queue, i) > coarse_cell(queue, i - 1))
			grid->rank[++grid->last] = i;
	grid->rank[++grid->last] = workload->count;
}

struct sl_grid *sl_grid_create(const struct sl_mg1 *queue, enum sl_ads_objective objective)
{
	struct sl_grid *grid = sl_alloc(1, sizeof(*grid));
	size_t index = queue->workload->count;
	double weight = 0, work = 0;

	place_cuts(grid, queue);
	for (size_t cut = grid->last + 1; cut--;) {
		while (index > grid->rank[cut]) {
			double time = queue->times[--index];
			double share = queue->workload->sizes[index].share;
			double own = objective == SL_ADS_SLOWDOWN ? share / time : share;

			weight += own;
			work += own * time;
			grid->next_time[cut] = time;
		}
		grid->load[cut] = queue->prefixes[index].load;
		grid->wait[cut] = queue->prefixes[index].wait;
		grid->weight[cut] = weight;
		grid->work[cut] = work;
	}
	return grid;
}

/* A level's smallest size has its worst slowdown, and that grows as the level does. */
size_t sl_grid_reach(const struct sl_grid *grid, const struct sl_ads_goal *goal, size_t from)
{
	double max_stretch = goal->max_slowdown * LIMIT_SLACK * (1 - grid->load[from]);
	double max_wait = (max_stretch - 1) * grid->next_time[from];
	size_t low = from, high = grid->last;

	if (grid->load[from] > goal->max_impoliteness * LIMIT_SLACK)
		return from;
	while (low < high) {
		size_t middle = (low + high + 1) / 2;

		if (grid->wait[middle] <= max_wait)
			low = middle;
		else
			high = middle - 1;
	}
	return low;
}

/* The fewest levels that keep the limits, or more than SL_ADS_MAX_LEVELS if none do. */
static unsigned fewest_levels(const struct sl_grid *grid, const struct sl_ads_goal *goal)
{
	size_t reached = 0, from = 0;
	unsigned levels = 0;

	for (; reached < grid->last; levels++) {
		size_t before = reached;

		for (; from <= before; from++) {
			size_t reach = sl_grid_reach(grid, goal, from);

			reached = SL_MAX(reached, reach);
		}
		if (reached == before)
			return SL_ADS_MAX_LEVELS + 1;
	}
	return levels;
}

bool sl_grid_feasible(const struct sl_grid *grid, const struct sl_ads_goal *goal)
{
	return fewest_levels(grid, goal) <= SL_MIN(goal->levels, SL_ADS_MAX_LEVELS);
}

/* The numbers of four significant digits in rising order, from 1e-30 at index 0. Each is made from
 * its text, so it is the very number that a user who types it will get. */
static double four_digits(unsigned index)
{
	char text[32];

	snprintf(text, sizeof(text), "%ue%d", 1000 + index % 9000, (int)(index / 9000) - 33);
	return strtod(text, NULL);
}

/* Sets LIMIT, a member of GOAL, to the least such number that is feasible, if one is. */
static bool relax(const struct sl_grid *grid, struct sl_ads_goal *goal, double *limit)
{
	unsigned low = 0, high = 9000 * 70;

	while (low < high) {
		unsigned middle = (low + high) / 2;

		*limit = four_digits(middle);
		if (sl_grid_feasible(grid, goal))
			high = middle;
		else
			low = middle + 1;
	}
	*limit = four_digits(low);
	return sl_grid_feasible(grid, goal);
}

/* One level is never impolite, so some slowdown is always feasible. */
double sl_grid_least_max_slowdown(const struct sl_grid *grid, const struct sl_ads_goal *goal)
{
	struct sl_ads_goal slower = *goal;

	relax(grid, &slower, &slower.max_slowdown);
	return slower.max_slowdown;
}

void sl_grid_advise(const struct sl_grid *grid, const struct sl_ads_goal *goal,
		    struct sl_error *error)
{
	struct sl_ads_goal ruder = *goal;
	unsigned levels = fewest_levels(grid, goal);
	char impoliteness[64] = "", queues[64] = "";

	if (relax(grid, &ruder, &ruder.max_impoliteness))
		snprintf(impoliteness, sizeof(impoliteness), ", or max-impoliteness to %g",
			 ruder.max_impoliteness);
	if (levels <= SL_ADS_MAX_LEVELS)
		snprintf(queues, sizeof(queues), ", or queues to %u", levels);
	sl_error_set(error, "no plan is feasible within these limits: relax max-slowdown to %g%s%s",
		     sl_grid_least_max_slowdown(grid, goal), impoliteness, queues);
}
