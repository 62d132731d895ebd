#include "support/unit.h"

#include "base/random.h"
#include "lab/completions.h"

static int compare(const void *left, const void *right)
{
	const double *a = left, *b = right;

	return (*a > *b) - (*a < *b);
}

TEST(percentiles_are_within_one_percent_of_sorting)
{
	enum {
		COUNT = 20000
	};
	static double times_ns[COUNT];
	struct sl_completions *completions = sl_completions_create();
	struct sl_random random = sl_random_seeded(1);
	double sum_ns = 0;

	for (unsigned i = 0; i < COUNT; i++) {
		times_ns[i] = 100 / sl_random_unit(&random);
		sum_ns += times_ns[i];
		sl_completions_add(completions, i, times_ns[i], 100);
	}
	qsort(times_ns, COUNT, sizeof(*times_ns), compare);

	struct sl_completion_row all = sl_completions_total(completions);
	double median_ns = times_ns[COUNT / 2 - 1], p99_ns = times_ns[COUNT / 100 * 99 - 1];

	assert_near(all.completion_ns.mean, sum_ns / COUNT, 1e-6);
	assert_near(all.completion_ns.median / median_ns, 1, 0.01);
	assert_near(all.completion_ns.p99 / p99_ns, 1, 0.01);
	assert_near(all.completion_ns.max, times_ns[COUNT - 1], 1e-6);
	assert_near(all.slowdown.median * 100 / median_ns, 1, 0.01);
	assert_near(all.slowdown.p99 * 100 / p99_ns, 1, 0.01);
	sl_completions_destroy(completions);
}

TEST(a_band_includes_its_upper_end)
{
	struct sl_completions *completions = sl_completions_create();

	for (unsigned band = 0; band < SL_COMPLETION_BANDS; band++) {
		struct sl_completion_row row = sl_completions_band(completions, band);

		assert_true(!row.messages && isnan(row.slowdown.median));
		sl_completions_add(completions, row.min_bytes, 0, 0);
		sl_completions_add(completions, row.max_bytes, 3e15, 1e15);
		row = sl_completions_band(completions, band);
		assert_int_equal(row.messages, 2);
		assert_near(row.slowdown.median, 1, 0);
		assert_near(row.slowdown.p99, 3, 0);
	}

	struct sl_completion_row fourth = sl_completions_band(completions, 3);

	assert_string_equal(sl_completion_row_name(&fourth).text, "1K - 3K");
	sl_completions_destroy(completions);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(percentiles_are_within_one_percent_of_sorting),
		cmocka_unit_test(a_band_includes_its_upper_end),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
