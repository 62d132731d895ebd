#include "support/unit.h"

#include "control/advice.h"
#include "control/tuner.h"

#define RATE_BPS UINT64_C(10000000000)

static struct sl_workload *heavy_tail;
static struct sl_egress_counters counters;
static struct sl_egress_config egress;
static struct sl_tuning_config tuning;
static struct sl_tuner *tuner;
static const struct sl_tuner_status *status;
static struct sl_random dice;
static uint64_t now_ns;

static bool look(void)
{
	struct sl_thresholds better;
	bool swaps = sl_tuner_run(tuner, &counters, &egress, &tuning, now_ns, &better);

	for (uint32_t i = 1; swaps && i < better.count; i++)
		assert_true(better.max_bytes[i - 1] < better.max_bytes[i]);
	if (swaps)
		egress.queue.thresholds = better;
	return swaps;
}

static void start(void)
{
	struct sl_config *config = sl_config_load_offline(NULL, NULL, &(struct sl_error){ 0 });

	egress = config->ports[0].egress;
	tuning = config->ports[0].tuning;
	sl_config_destroy(config);
	egress.queue.rate_bps = RATE_BPS;
	tuning.retune_ns = 50 * SL_NS_PER_MS;
	memset(&counters, 0, sizeof(counters));
	sl_tuner_destroy(tuner);
	tuner = sl_tuner_create();
	status = sl_tuner_status(tuner);
	dice = sl_random_seeded(1);
	now_ns = 1000 * SL_NS_PER_S;
	look();
}

/* Only each message's last packet is shown to the census. */
static void offer(const struct sl_workload *workload, double load, unsigned messages)
{
	while (messages--) {
		uint32_t bytes = sl_workload_sample(workload, &dice);
		struct sl_packet last = { .traits = SL_LAST,
					  .message_bytes = bytes,
					  .offset_bytes = bytes };

		sl_census_offer(&counters.census, &last, 1);
		sl_counter_add(&counters.offered_wire_bytes, bytes);
		now_ns +=
			sl_random_exponential(&dice, workload->mean_bytes * 8e9 / RATE_BPS / load);
		look();
	}
}

/* How much the best thresholds for the true workload would gain on those in force. */
static double regret(const struct sl_workload *workload, double load)
{
	const struct sl_question question = { workload, 1e-9, load, tuning.goal,
					      egress.queue.thresholds };

	return sl_advise(&question).gain;
}

static struct sl_workload *two_sizes(uint64_t short_bytes, uint64_t long_bytes)
{
	struct sl_workload_builder builder = { 0 };

	sl_workload_add(&builder, short_bytes, 9);
	sl_workload_add(&builder, long_bytes, 1);
	return sl_workload_finish(&builder);
}

TEST(few_messages_change_nothing)
{
	struct sl_error error;

	start();
	assert_null(sl_tuner_workload(&counters, &error));
	assert_contains(error.text, "no messages");
	offer(heavy_tail, 0.9, 250);
	now_ns += SL_NS_PER_S;
	assert_false(look());
	assert_int_equal(status->swaps, 0);
	assert_contains(status->reason, "starting thresholds");
}

TEST(a_steady_workload_gets_near_the_optimum_and_then_stays)
{
	for (enum sl_ads_objective objective = 0; objective <= SL_ADS_SLOWDOWN; objective++) {
		start();
		tuning.goal.objective = objective;
		assert_true(regret(heavy_tail, 0.9) > 0.08);
		offer(heavy_tail, 0.9, 3000);
		assert_true(regret(heavy_tail, 0.9) < 0.04);
		offer(heavy_tail, 0.9, 60000);
		assert_in_range(status->swaps, 1, 4);
		assert_contains(status->reason, "Kept");
	}

	struct sl_workload *seen = sl_tuner_workload(&counters, NULL);

	assert_int_equal(seen->messages, 63000);
	assert_near(seen->mean_bytes / heavy_tail->mean_bytes, 1.03, 0.04);
	sl_workload_destroy(seen);
}

TEST(a_new_workload_replaces_the_old)
{
	struct sl_workload *other = two_sizes(1000, 400000);

	start();
	egress.queue.thresholds.count = 0;
	tuning.goal.levels = 2;
	offer(heavy_tail, 0.9, 20000);
	assert_true(egress.queue.thresholds.max_bytes[0] > 500000);
	offer(other, 0.9, 4200); /* three retunes */
	assert_int_equal(egress.queue.thresholds.max_bytes[0], 1024);
	sl_workload_destroy(other);
}

TEST(overload_light_load_and_no_rate_are_planned_for_as_it_says)
{
	static const struct {
		uint64_t rate_bps;
		double planned_load;
		const char *reason;
	} cases[] = {
		{ RATE_BPS / 3, 0.95, "(taken as 0.95)" },
		{ RATE_BPS * 100, 0.5, "0.01 (taken as 0.5)" },
		{ SL_RATE_UNLIMITED, 0.9, "assumed load of 0.9" },
	};

	for (size_t i = 0; i < SL_COUNT(cases); i++) {
		start();
		egress.queue.thresholds.count = 0;
		egress.queue.rate_bps = cases[i].rate_bps;
		offer(heavy_tail, 0.9, 5000);
		assert_true(regret(heavy_tail, cases[i].planned_load) < 0.05);
		assert_contains(status->reason, cases[i].reason);
	}
}

TEST(a_pause_neither_dilutes_the_load_nor_moves_the_thresholds)
{
	start();
	offer(heavy_tail, 0.8, 20000);
	for (unsigned i = 0; i < 1000; i++) {
		now_ns += tuning.retune_ns;
		assert_false(look());
	}
	assert_near(status->load, 0, 0);
	offer(heavy_tail, 0.8, 600);
	assert_near(strtod(strstr(status->reason, "load of") + 7, NULL), 0.8, 0.08);
}

TEST(a_new_limit_is_kept_at_once)
{
	start();
	offer(heavy_tail, 0.9, 20000);
	tuning.goal.max_impoliteness = 0.1;
	assert_true(look());
	assert_contains(status->reason, "limits");

	/* The lowest level's impoliteness is the load of those above it. */
	uint32_t last_bytes = egress.queue.thresholds.max_bytes[egress.queue.thresholds.count - 1];
	double bytes_above = 0;

	for (size_t i = 0; i < sl_workload_rank(heavy_tail, last_bytes); i++)
		bytes_above += heavy_tail->sizes[i].share * (double)heavy_tail->sizes[i].bytes;
	assert_near(0.9 * bytes_above / heavy_tail->mean_bytes, 0.06, 0.06);
}

TEST(an_impossible_limit_gives_the_nearest_plan_and_says_so)
{
	start();
	tuning.goal.max_slowdown = 1.01;
	offer(heavy_tail, 0.9, 20000);
	assert_in_range(status->swaps, 1, 8);
	assert_contains(status->reason, "max-slowdown 1.01 cannot be kept");
}

TEST(fewer_levels_apply_with_or_without_traffic)
{
	for (unsigned messages = 0; messages <= 3000; messages += 3000) {
		start();
		offer(heavy_tail, 0.9, messages);
		tuning.goal.levels = 3;
		assert_true(look());
		assert_int_equal(egress.queue.thresholds.count, 2);
		tuning.goal.levels = 1;
		assert_true(look());
		assert_int_equal(egress.queue.thresholds.count, 0);
	}
}

TEST(sizes_never_seen_go_behind_those_that_were)
{
	struct sl_workload *small = two_sizes(64, 1024);

	start();
	egress.queue.thresholds.count = 0;
	tuning.retune_ns = SL_NS_PER_MS;
	offer(small, 0.9, 20000);
	assert_int_equal(egress.queue.thresholds.count, 2);
	assert_int_equal(egress.queue.thresholds.max_bytes[1], 1024);
	sl_workload_destroy(small);
}

TEST(fixed_thresholds_are_left_alone_and_the_picture_is_ready_for_auto)
{
	start();
	egress.auto_thresholds = false;
	tuning.retune_ns = SL_NS_PER_S;
	offer(heavy_tail, 0.9, 10000);
	assert_int_equal(status->swaps, 0);
	assert_near(status->load, 0.9, 0.1);
	assert_contains(status->reason, "Fixed");
	egress.auto_thresholds = true;
	assert_true(look());
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(few_messages_change_nothing),
		cmocka_unit_test(a_steady_workload_gets_near_the_optimum_and_then_stays),
		cmocka_unit_test(a_new_workload_replaces_the_old),
		cmocka_unit_test(overload_light_load_and_no_rate_are_planned_for_as_it_says),
		cmocka_unit_test(a_pause_neither_dilutes_the_load_nor_moves_the_thresholds),
		cmocka_unit_test(a_new_limit_is_kept_at_once),
		cmocka_unit_test(an_impossible_limit_gives_the_nearest_plan_and_says_so),
		cmocka_unit_test(fewer_levels_apply_with_or_without_traffic),
		cmocka_unit_test(sizes_never_seen_go_behind_those_that_were),
		cmocka_unit_test(fixed_thresholds_are_left_alone_and_the_picture_is_ready_for_auto),
	};

	heavy_tail = sl_workload_load("heavy-tail", NULL, NULL);

	int failures = cmocka_run_group_tests(tests, NULL, NULL);

	sl_tuner_destroy(tuner);
	sl_workload_destroy(heavy_tail);
	return failures;
}
