#include "base/histogram.h"
#include "support/unit.h"

TEST(buckets_tile_the_values)
{
	for (unsigned bucket = 0; bucket + 1 < SL_HISTOGRAM_BUCKETS; bucket++) {
		uint64_t max = sl_histogram_bucket_max(bucket);

		assert_int_equal(sl_histogram_bucket(max), bucket);
		assert_int_equal(sl_histogram_bucket(max + 1), bucket + 1);
		assert_true(sl_histogram_bucket_max(bucket + 1) - max <= SL_MAX(max / 16, 1));
	}
	assert_int_equal(sl_histogram_bucket(UINT64_MAX), SL_HISTOGRAM_BUCKETS - 1);
}

TEST(a_quantile_is_at_most_a_sixteenth_high)
{
	static struct sl_histogram histogram;

	assert_int_equal(sl_histogram_quantile(&histogram, 0.5), 0);
	for (uint64_t value = 1; value <= 100000; value++)
		sl_histogram_add(&histogram, value, 1);
	assert_in_range(sl_histogram_quantile(&histogram, 0.5), 50000, 50000 * 17 / 16);
	assert_in_range(sl_histogram_quantile(&histogram, 0.99), 99000, 99000 * 17 / 16);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(buckets_tile_the_values),
		cmocka_unit_test(a_quantile_is_at_most_a_sixteenth_high),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
