/* Times the ADS solver beside the paper's Algorithm 1, which is given the same running sums. */
#include <stdlib.h>
#include <time.h>

#include "base/memory.h"
#include "base/table.h"
#include "base/units.h"
#include "model/grid.h"

#define REPEATS 5

static double now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

/* The least mean completion time. It checks no limits and keeps no thresholds. */
static double algorithm_1(const struct sl_mg1 *queue, unsigned levels)
{
	struct sl_grid *grid = sl_grid_create(queue, SL_ADS_COMPLETION);
	double *costs = sl_alloc(grid->last + 1, sizeof(*costs));
	bool unlimited = levels == SL_ADS_UNLIMITED;

	for (size_t to = 1; to <= grid->last; to++)
		costs[to] = INFINITY;
	for (unsigned round = 0; round < (unlimited ? 1 : levels); round++) {
		for (size_t i = 1; i <= grid->last; i++) {
			/* Going down, a round sees only the costs of the round before. */
			size_t to = unlimited ? i : grid->last + 1 - i;
			double least = INFINITY;

			for (size_t from = 0; from < to; from++) {
				double cost = costs[from] + sl_grid_level_cost(grid, from, to);

				least = SL_MIN(cost, least);
			}
			costs[to] = least;
		}
	}

	double least = costs[grid->last];

	free(costs);
	free(grid);
	return least;
}

/* Adds a row, and destroys the workload. */
static void measure(struct sl_table *table, const char *name, struct sl_workload *workload,
		    unsigned levels)
{
	struct sl_mg1 *queue = sl_mg1_create(workload, 0.9, NULL);
	struct sl_ads_goal goal = sl_ads_goal(levels);
	double own_ns = INFINITY, peer_ns = INFINITY;
	struct sl_ads_plan plan;
	struct sl_error error;

	for (unsigned i = 0; i < REPEATS; i++) {
		double start_ns = now_ns();
		bool solved = sl_ads_solve(queue, &goal, &plan, &error);
		double middle_ns = now_ns();
		double least = algorithm_1(queue, levels);

		peer_ns = fmin(peer_ns, now_ns() - middle_ns);
		own_ns = fmin(own_ns, middle_ns - start_ns);
		if (!solved || fabs(plan.outcome.mean_completion / least - 1) > 1e-9) {
			fprintf(stderr, "%s: the two disagree\n", name);
			exit(EXIT_FAILURE);
		}
	}
	sl_table_cell(table, "%s", name);
	sl_table_cell(table, "%zu", workload->count);
	sl_table_cell(table, "%s",
		      levels == SL_ADS_UNLIMITED ? "unlimited" : sl_show_count(levels).text);
	sl_table_cell(table, "%s", sl_show_time(own_ns).text);
	sl_table_cell(table, "%s", sl_show_time(peer_ns).text);
	sl_table_cell(table, "%.1f", peer_ns / own_ns);
	sl_mg1_destroy(queue);
	sl_workload_destroy(workload);
}

static struct sl_workload *uniform_up_to(uint64_t bytes)
{
	struct sl_workload_builder builder = { 0 };

	sl_workload_add_range(&builder, 1, bytes, 1);
	return sl_workload_finish(&builder);
}

int main(void)
{
	struct sl_table *table = sl_table_create("<workload|sizes|queues|solver|Algorithm 1|ratio");
	struct sl_error error;

	measure(table, "heavy-tail", sl_workload_load("heavy-tail", NULL, &error), 8);
	measure(table, "heavy-tail", sl_workload_load("heavy-tail", NULL, &error),
		SL_ADS_UNLIMITED);
	measure(table, "1 to 300 B", uniform_up_to(300), 4);
	measure(table, "1 B to 1 GB", uniform_up_to(1000000000), 8);
	sl_table_print(table, stdout);
	sl_table_destroy(table);
	return EXIT_SUCCESS;
}
