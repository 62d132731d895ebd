#include "model/ads.h"
#include "model/policy.h"
#include "support/unit.h"

#define SIZES_MAX 9

static struct sl_error error;
static struct sl_ads_plan plan;

/* A small case, with the paper's formulas written out apart from the solver's. */
struct problem {
	unsigned count;
	double sizes[SIZES_MAX], weights[SIZES_MAX], load;
	struct sl_ads_goal goal;
};

static double moment(const struct problem *problem, unsigned end, int power)
{
	double sum = 0;

	for (unsigned i = 0; i < end; i++)
		sum += problem->weights[i] * pow(problem->sizes[i], power);
	return sum;
}

/* Bit i of ENDS ends a level at size i. Infinite if the levels break a limit. */
static double objective(const struct problem *problem, unsigned ends)
{
	double rate = problem->load / moment(problem, problem->count, 1), sum = 0;

	if ((unsigned)__builtin_popcount(ends) > problem->goal.levels)
		return INFINITY;
	for (unsigned i = 0, first = 0; i < problem->count; i++) {
		unsigned end = i + 1 + __builtin_ctz(ends >> i);
		double above = rate * moment(problem, first, 1);
		double wait =
			rate * moment(problem, end, 2) / 2 / (1 - rate * moment(problem, end, 1));
		double time = (wait + problem->sizes[i]) / (1 - above);
		double slowdown = time / problem->sizes[i];

		if (slowdown > problem->goal.max_slowdown || above > problem->goal.max_impoliteness)
			return INFINITY;
		sum += problem->weights[i] *
		       (problem->goal.objective == SL_ADS_SLOWDOWN ? slowdown : time);
		first = end == i + 1 ? end : first;
	}
	return sum / moment(problem, problem->count, 0);
}

static double brute_force(const struct problem *problem)
{
	double least = INFINITY;

	for (unsigned ends = (1U << problem->count) / 2; ends < 1U << problem->count; ends++)
		least = fmin(least, objective(problem, ends));
	return least;
}

static bool solve_workload(struct sl_workload *workload, double load, struct sl_ads_goal goal)
{
	struct sl_mg1 *queue = sl_mg1_create(workload, load, NULL);
	bool solved = sl_ads_solve(queue, &goal, &plan, &error);

	sl_mg1_destroy(queue);
	sl_workload_destroy(workload);
	return solved;
}

static bool solve(const struct problem *problem)
{
	struct sl_workload_builder builder = { 0 };

	for (unsigned i = 0; i < problem->count; i++)
		sl_workload_add(&builder, (uint64_t)problem->sizes[i], problem->weights[i]);
	return solve_workload(sl_workload_finish(&builder), problem->load, problem->goal);
}

static struct problem random_problem(struct sl_random *random)
{
	struct problem problem = { .count = 1 + sl_random_below(random, SIZES_MAX) };
	uint64_t gap = sl_random_below(random, 2) ? 4 : 1000, bytes = 0;

	for (unsigned i = 0; i < problem.count; i++) {
		bytes += 1 + sl_random_below(random, gap);
		problem.sizes[i] = (double)bytes;
		problem.weights[i] = pow(sl_random_unit(random), 3);
	}
	problem.load = 0.99 * sl_random_unit(random);
	problem.goal = sl_ads_goal(1 + sl_random_below(random, 6));
	problem.goal.objective = sl_random_below(random, 2);
	if (problem.goal.levels == 6)
		problem.goal.levels = SL_ADS_UNLIMITED;
	if (sl_random_below(random, 2))
		problem.goal.max_slowdown = 1 + 3 * sl_random_unit(random) / (1 - problem.load);
	if (sl_random_below(random, 2))
		problem.goal.max_impoliteness = problem.load * sl_random_unit(random);
	return problem;
}

static unsigned planned_ends(const struct problem *problem)
{
	unsigned ends = (1U << problem->count) / 2;

	for (unsigned i = 0, found = 0; found < plan.threshold_count; i++) {
		assert_in_range(i + 1, 1, problem->count - 1);
		if (problem->sizes[i] == plan.thresholds[found]) {
			ends |= 1U << i;
			found++;
		}
	}
	return ends;
}

/* The advised limit is feasible, and one a little tighter is not. */
static void check_advice(struct problem problem)
{
	const char *advice = strstr(error.text, "max-slowdown to ");

	assert_non_null(advice);
	problem.goal.max_slowdown = strtod(advice + strlen("max-slowdown to "), NULL);
	assert_true(isfinite(brute_force(&problem)));
	problem.goal.max_slowdown *= 0.998;
	assert_true(isinf(brute_force(&problem)));
}

TEST(it_equals_brute_force)
{
	struct sl_random random = sl_random_seeded(1);
	unsigned infeasible = 0;

	for (unsigned i = 0; i < 2000; i++) {
		struct problem problem = random_problem(&random);
		double least = brute_force(&problem);

		assert_int_equal(solve(&problem), isfinite(least));
		if (isinf(least)) {
			check_advice(problem);
			infeasible++;
			continue;
		}
		assert_near(objective(&problem, planned_ends(&problem)), least, least * 1e-10);
		assert_near(problem.goal.objective == SL_ADS_SLOWDOWN
				    ? plan.outcome.mean_slowdown
				    : plan.outcome.mean_completion,
			    least, least * 1e-10);
	}
	assert_in_range(infeasible, 100, 1000);
}

TEST(cases_that_defeat_a_literal_or_a_faster_solver)
{
	struct problem fewer_levels = { 2, { 10, 11 }, { 1, 1 }, 0.5, sl_ads_goal(2) };
	struct problem absent_sizes = { 2, { 100, 1000 }, { 1, 1 }, 0.5, sl_ads_goal(2) };
	struct problem not_monotone = {
		5, { 10, 16, 17, 19, 20 }, { 100, 2, 5, 1, 20 }, 0.5, sl_ads_goal(2)
	};

	assert_true(solve(&fewer_levels));
	assert_int_equal(plan.threshold_count, 0);
	absent_sizes.goal.max_slowdown = 2;
	assert_true(solve(&absent_sizes));
	assert_near(plan.outcome.max_slowdown, 1.528571, 1e-6);
	assert_true(solve(&not_monotone));
	assert_near(plan.outcome.mean_completion, 18.051310, 1e-6);
}

static struct sl_workload *heavy_tail(void)
{
	return sl_workload_load("heavy-tail", &(struct sl_workload_options){ .unit_bytes = 1 },
				&error);
}

TEST(the_papers_workload)
{
	static const struct {
		double load;
		struct sl_ads_goal goal;
		uint32_t thresholds[10];
		double completion;
	} cases[] = {
		/* clang-format off */
		{ 0.9, { 8, 0, INFINITY, INFINITY }, { 5, 32, 84, 275, 683, 1536, 2520 }, 1219.698 },
		{ 0.9, { 4, 0, INFINITY, INFINITY }, { 251, 1421, 2497 }, 1225.595 },
		{ 0.9, { 4, SL_ADS_SLOWDOWN, INFINITY, INFINITY }, { 23, 450, 2185 }, 1237.113 },
		{ 0.9, { 8, 0, 10, INFINITY }, { 5, 32, 84, 268, 497, 1180, 2211 }, 1228.176 },
		{ 0.9, { 8, 0, INFINITY, 0.3 }, { 2, 12, 32, 84, 272, 641, 1459 }, 1311.071 },
		{ 0.3, { SL_ADS_UNLIMITED, 0, INFINITY, INFINITY },
		  { 1, 4, 12, 31, 80, 270, 543, 1361 }, 336.686 },
		{ 0.5, { SL_ADS_UNLIMITED, 0, INFINITY, INFINITY },
		  { 1, 4, 12, 31, 82, 274, 656, 1576 }, 409.826 },
		{ 0.7, { SL_ADS_UNLIMITED, 0, INFINITY, INFINITY },
		  { 1, 4, 12, 32, 83, 277, 343, 872, 1915 }, 563.493 },
		{ 0.9, { SL_ADS_UNLIMITED, 0, INFINITY, INFINITY },
		  { 1, 4, 12, 32, 84, 275, 683, 1536, 2520 }, 1219.698 },
		/* clang-format on */
	};

	for (size_t i = 0; i < SL_COUNT(cases); i++) {
		assert_true(solve_workload(heavy_tail(), cases[i].load, cases[i].goal));
		assert_int_equal(cases[i].thresholds[plan.threshold_count], 0);
		assert_memory_equal(plan.thresholds, cases[i].thresholds,
				    plan.threshold_count * sizeof(*plan.thresholds));
		assert_near(plan.outcome.mean_completion, cases[i].completion, 1e-3);
	}
}

TEST(the_other_policies_on_it)
{
	static const double expected[SL_POLICY_COUNT][2] = {
		[SL_POLICY_FIFO] = { 8214.344, 4039.067 },
		[SL_POLICY_EQUAL_SIZES] = { 1236.221, 6.656 },
		[SL_POLICY_EQUAL_LOADS] = { 1247.237, 5.576 },
		[SL_POLICY_PS] = { 2761.75, 10 },
		[SL_POLICY_PSJF] = { 1296.198, 1.412 },
		[SL_POLICY_SRPT] = { 1132.077, 1.369 },
	};
	struct sl_workload *workload = heavy_tail();
	struct sl_mg1 *queue = sl_mg1_create(workload, 0.9, NULL);

	for (enum sl_policy policy = 0; policy < SL_POLICY_COUNT; policy++) {
		struct sl_outcome outcome = sl_policy_evaluate(queue, policy, 8, NULL);

		assert_near(outcome.mean_completion, expected[policy][0], 1e-3);
		assert_near(outcome.mean_slowdown, expected[policy][1], 1e-3);
	}
	sl_mg1_destroy(queue);
	sl_workload_destroy(workload);
}

/* The expected figure is the optimum over all of the thirty million sizes. */
TEST(the_grid_loses_almost_nothing)
{
	struct sl_workload_builder builder = { 0 };

	sl_workload_add_range(&builder, 1, 30000000, 1);
	assert_true(solve_workload(sl_workload_finish(&builder), 0.9, sl_ads_goal(8)));
	assert_near(plan.outcome.mean_completion / 71103081.2, 1, 1e-5);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(it_equals_brute_force),
		cmocka_unit_test(cases_that_defeat_a_literal_or_a_faster_solver),
		cmocka_unit_test(the_papers_workload),
		cmocka_unit_test(the_other_policies_on_it),
		cmocka_unit_test(the_grid_loses_almost_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
