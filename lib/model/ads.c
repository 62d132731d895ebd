#include "model/ads.h"

#include <stdlib.h>

#include "base/memory.h"
#include "model/grid.h"

const char *const sl_ads_objective_names[] = { "mct", "slowdown", NULL };

/* The least cost of the sizes below each cut. Row r allows r + 1 levels; a table without a limit on
 * levels has one row, which builds on itself. */
struct table {
	const struct sl_grid *grid;
	const struct sl_ads_goal *goal;
	unsigned rows;
	bool unlimited;
	double *costs;
};

static double *row_costs(const struct table *table, unsigned row)
{
	return table->costs + row * (table->grid->last + 1);
}

/* The least cost below a level of ROW that starts at FROM. */
static double cost_below(const struct table *table, unsigned row, size_t from)
{
	if (table->unlimited)
		return table->costs[from];
	if (!row)
		return from ? INFINITY : 0;
	return row_costs(table, row - 1)[from];
}

/* Offers each level to the cut where it ends. Seeking the best level for each cut instead would be
 * a reduction, which the compiler may not reorder and so cannot vectorise. */
static void fill(const struct table *table)
{
	const struct sl_grid *grid = table->grid;
	double *restrict level = sl_alloc(grid->last + 1, sizeof(*level));

	for (unsigned row = 0; row < table->rows; row++)
		for (size_t to = 1; to <= grid->last; to++)
			row_costs(table, row)[to] = INFINITY;
	for (size_t from = 0; from < grid->last; from++) {
		size_t reach = sl_grid_reach(grid, table->goal, from);

		for (size_t to = from + 1; to <= reach; to++)
			level[to] = sl_grid_level_cost(grid, from, to);
		for (unsigned row = 0; row < table->rows; row++) {
			double below = cost_below(table, row, from);
			double *restrict costs = row_costs(table, row);

			if (isinf(below))
				continue;
			for (size_t to = from + 1; to <= reach; to++)
				costs[to] = SL_MIN(below + level[to], costs[to]);
		}
	}
	free(level);
}

/* Where the best level of ROW that ends at TO starts. */
static size_t best_start(const struct table *table, unsigned row, size_t to)
{
	double least = INFINITY;
	size_t best = 0;

	for (size_t from = 0; from < to; from++) {
		double cost =
			cost_below(table, row, from) + sl_grid_level_cost(table->grid, from, to);

		if (cost < least && sl_grid_reach(table->grid, table->goal, from) >= to) {
			least = cost;
			best = from;
		}
	}
	return best;
}

static void search(const struct sl_mg1 *queue, const struct sl_grid *grid,
		   const struct sl_ads_goal *goal, bool unlimited, struct sl_ads_plan *plan)
{
	/* The last level ends at the last cut, and needs no row of its own. */
	struct table table = { grid, goal, unlimited ? 1 : goal->levels - 1, unlimited, NULL };
	uint32_t *thresholds = plan->thresholds;
	unsigned count = 0;

	table.costs = sl_alloc(table.rows + 1, (grid->last + 1) * sizeof(*table.costs));
	fill(&table);
	for (size_t cut = grid->last; (cut = best_start(&table, table.rows - count, cut));)
		thresholds[count++] = queue->workload->sizes[grid->rank[cut] - 1].bytes;
	free(table.costs);

	for (unsigned i = 0; i < count / 2; i++) {
		uint32_t larger = thresholds[i];

		thresholds[i] = thresholds[count - 1 - i];
		thresholds[count - 1 - i] = larger;
	}
	plan->threshold_count = count;
}

bool sl_ads_solve(const struct sl_mg1 *queue, const struct sl_ads_goal *goal,
		  struct sl_ads_plan *plan, struct sl_error *error)
{
	struct sl_grid *grid = sl_grid_create(queue, goal->objective);
	bool feasible = sl_grid_feasible(grid, goal);

	if (feasible) {
		/* Even with no limit few levels are best, so this bounds the rows ever needed. */
		search(queue, grid, goal, true, plan);
		if (plan->threshold_count >= goal->levels)
			search(queue, grid, goal, false, plan);
		plan->outcome =
			sl_ads_evaluate(queue, plan->thresholds, plan->threshold_count, NULL);
	} else {
		sl_grid_advise(grid, goal, error);
	}
	free(grid);
	return feasible;
}

double sl_ads_least_max_slowdown(const struct sl_mg1 *queue, const struct sl_ads_goal *goal)
{
	struct sl_grid *grid = sl_grid_create(queue, goal->objective);
	double least = sl_grid_least_max_slowdown(grid, goal);

	free(grid);
	return least;
}

static void add_level(struct sl_outcome *outcome, const struct sl_mg1 *queue,
		      const uint32_t *thresholds, unsigned count, unsigned level, double *slowdowns)
{
	const struct sl_workload *workload = queue->workload;
	size_t first = level ? sl_workload_rank(workload, thresholds[level - 1]) : 0;
	size_t end =
		level < count ? sl_workload_rank(workload, thresholds[level]) : workload->count;
	double load_above = queue->prefixes[first].load;

	for (size_t i = first; i < end; i++) {
		double completion =
			(queue->prefixes[end].wait + queue->times[i]) / (1 - load_above);
		double slowdown = sl_outcome_add(outcome, queue, i, completion, load_above);

		if (slowdowns)
			slowdowns[i] = slowdown;
	}
}

struct sl_outcome sl_ads_evaluate(const struct sl_mg1 *queue, const uint32_t *thresholds,
				  unsigned count, double *slowdowns)
{
	struct sl_outcome outcome = { 0 };

	for (unsigned level = 0; level <= count; level++)
		add_level(&outcome, queue, thresholds, count, level, slowdowns);
	return outcome;
}

struct sl_outcome sl_ads_evaluate_level(const struct sl_mg1 *queue, const uint32_t *thresholds,
					unsigned count, unsigned level)
{
	struct sl_outcome outcome = { 0 };

	add_level(&outcome, queue, thresholds, count, level, NULL);
	return outcome;
}
