#include "base/random.h"
#include "control/profiler.h"
#include "support/unit.h"

#define FULL SL_FULL_RUN_PACKETS

/* Refits COST to runs of PACKETS that take TRUTH, give or take 5%. One in ten is interrupted. */
static struct sl_cost settle(struct sl_cost cost, struct sl_cost truth, unsigned packets,
			     uint32_t least_bytes, uint32_t most_bytes)
{
	struct sl_random random = sl_random_seeded(1);
	union sl_timing timings[SL_TIMINGS];

	for (unsigned round = 0; round < 60; round++) {
		for (unsigned i = 0; i < SL_TIMINGS; i++) {
			uint32_t bytes = least_bytes +
					 sl_random_below(&random, most_bytes - least_bytes + 1);
			double time_ns = packets * (truth.fixed_ns + truth.per_byte_ns * bytes) *
					 (0.95 + 0.1 * sl_random_unit(&random));

			timings[i] = (union sl_timing){
				.packets = packets,
				.bytes = packets * bytes,
				.time_ns = (uint32_t)time_ns + (i % 10 ? 0 : 4 * SL_NS_PER_MS),
			};
		}
		cost = sl_cost_refit(cost, timings, SL_TIMINGS);
	}
	return cost;
}

TEST(the_line_is_found_from_a_wrong_start_despite_interruptions)
{
	const struct sl_cost starts[] = { { 10, 0 }, { 0, 0.01 }, { 50000, 20 } };

	for (size_t i = 0; i < SL_COUNT(starts); i++) {
		struct sl_cost cost =
			settle(starts[i], (struct sl_cost){ 300, 1.5 }, FULL, 60, 1514);

		assert_near(cost.fixed_ns, 300, 15);
		assert_near(cost.per_byte_ns, 1.5, 0.03);
	}
}

TEST(frames_of_one_length_scale_the_line_and_keep_its_shape)
{
	struct sl_cost cost =
		settle((struct sl_cost){ 100, 0.5 }, (struct sl_cost){ 1000, 0 }, FULL, 800, 800);

	assert_near(cost.fixed_ns, 200, 2);
	assert_near(cost.per_byte_ns, 1, 0.01);
}

TEST(short_runs_raise_only_the_cost_of_a_slow_function)
{
	const struct sl_cost start = { 300, 0 };

	assert_near(settle(start, (struct sl_cost){ 1500, 0 }, 1, 800, 800).fixed_ns, 300, 0);
	assert_near(settle(start, (struct sl_cost){ 100, 0 }, 1, 800, 800).fixed_ns, 100, 5);
	assert_near(settle(start, (struct sl_cost){ 20000, 0 }, 1, 800, 800).fixed_ns, 20000, 200);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_line_is_found_from_a_wrong_start_despite_interruptions),
		cmocka_unit_test(frames_of_one_length_scale_the_line_and_keep_its_shape),
		cmocka_unit_test(short_runs_raise_only_the_cost_of_a_slow_function),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
