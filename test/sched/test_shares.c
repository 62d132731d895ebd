#include "base/random.h"
#include "sched/shares.h"
#include "support/unit.h"

#define FLOWS_MAX 8

struct flows {
	unsigned count;
	struct sl_resource_demand demands[FLOWS_MAX];
	unsigned extremes[SL_EXTREMES];
	struct sl_mix mix;
};

static void add_flow(struct flows *flows, double cpu, double link)
{
	struct sl_resource_demand demand = { cpu / fmax(cpu, link), link / fmax(cpu, link) };
	struct sl_mix *mix = &flows->mix;

	for (unsigned i = 0; i < SL_EXTREMES; i++) {
		double lead =
			demand.cpu * mix->extremes[i].link - demand.link * mix->extremes[i].cpu;

		if (!flows->count || (i == SL_MOST_CPU ? lead > 0 : lead < 0)) {
			mix->extremes[i] = demand;
			flows->extremes[i] = flows->count;
		}
	}
	flows->demands[flows->count] = demand;
	mix->flows = ++flows->count;
	mix->sum.cpu += demand.cpu;
	mix->sum.link += demand.link;
}

static double share_of(const struct flows *flows, unsigned flow, double fairness)
{
	struct sl_shares shares = sl_shares_solve(&flows->mix, fairness);
	double share = shares.guaranteed;

	for (unsigned i = 0; i < SL_EXTREMES; i++)
		share += flows->extremes[i] == flow ? shares.bonus[i] : 0;
	return share;
}

/* Maximises the sum of shares of at least FLOOR each, by the simplex method with Bland's rule. The
 * rows are the two resources and the objective; the columns the flows, two slacks and the bound. */
static double simplex(const struct flows *flows, double floor)
{
	unsigned count = flows->count, bound = count + 2;
	double rows[3][FLOWS_MAX + 3] = { 0 };

	rows[0][count] = rows[1][count + 1] = rows[0][bound] = rows[1][bound] = 1;
	for (unsigned i = 0; i < count; i++) {
		rows[0][i] = flows->demands[i].cpu;
		rows[1][i] = flows->demands[i].link;
		rows[2][i] = -1;
		for (unsigned row = 0; row < 3; row++)
			rows[row][bound] -= floor * rows[row][i];
	}
	for (;;) {
		unsigned in = 0;
		double limits[2];

		while (in < bound && rows[2][in] > -1e-12)
			in++;
		if (in == bound)
			return rows[2][bound];
		for (unsigned row = 0; row < 2; row++)
			limits[row] =
				rows[row][in] > 1e-12 ? rows[row][bound] / rows[row][in] : INFINITY;

		unsigned out = limits[1] < limits[0];

		for (unsigned row = 0; row < 3; row++) {
			double factor =
				row == out ? 1 - 1 / rows[out][in] : rows[row][in] / rows[out][in];

			for (unsigned column = 0; column <= bound; column++)
				rows[row][column] -= factor * rows[out][column];
		}
	}
}

/* Small whole numbers give ties, equal times and zeros. */
static double random_time(struct sl_random *random, bool whole)
{
	return whole ? (double)sl_random_below(random, 4) : sl_random_unit(random);
}

TEST(closed_form_is_feasible_and_equals_the_simplex_optimum)
{
	struct sl_random random = sl_random_seeded(1);

	for (unsigned trial = 0; trial < 50000; trial++) {
		unsigned count = 1 + sl_random_below(&random, FLOWS_MAX);
		double fairness = trial % 5 < 2 ? trial % 5 : sl_random_unit(&random);
		struct flows flows = { 0 };

		while (flows.count < count) {
			double cpu = random_time(&random, trial % 2),
			       link = random_time(&random, trial % 2);

			if (cpu + link > 0)
				add_flow(&flows, cpu, link);
		}

		double floor = fairness / fmax(flows.mix.sum.cpu, flows.mix.sum.link);
		double sum = 0, cpu = 0, link = 0;

		for (unsigned i = 0; i < count; i++) {
			double share = share_of(&flows, i, fairness);

			assert_true(share >= floor - 1e-12);
			sum += share;
			cpu += share * flows.demands[i].cpu;
			link += share * flows.demands[i].link;
		}
		assert_near(fmax(cpu, link), 1, 1e-9);
		assert_near(sum, simplex(&flows, floor), 1e-9);
	}
}

TEST(the_papers_example_gets_its_shares)
{
	const double cases[][3] = { { 0, 0.96, 0.36 }, { 0.85, 0.735, 0.51 }, { 1, 0.6, 0.6 } };
	struct flows flows = { 0 };

	add_flow(&flows, 2, 3);
	add_flow(&flows, 9, 1);
	for (size_t i = 0; i < SL_COUNT(cases); i++) {
		assert_near(share_of(&flows, 0, cases[i][0]), cases[i][1], 1e-12);
		assert_near(share_of(&flows, 1, cases[i][0]), cases[i][2], 1e-12);
	}
}

TEST(best_fairness_is_the_highest_within_the_loss)
{
	struct flows flows = { 0 };

	add_flow(&flows, 2, 3);
	assert_near(sl_shares_best_fairness(&flows.mix, 1, 0.01), 1, 0);
	add_flow(&flows, 9, 1);

	double best = sl_shares_best_fairness(&flows.mix, 1, 0.01);

	assert_near(simplex(&flows, 0.6 * best), 0.99 * 1.32, 1e-9);
	assert_true(simplex(&flows, 0.6 * (best + 0.001)) < 0.99 * 1.32 - 1e-9);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(closed_form_is_feasible_and_equals_the_simplex_optimum),
		cmocka_unit_test(the_papers_example_gets_its_shares),
		cmocka_unit_test(best_fairness_is_the_highest_within_the_loss),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
