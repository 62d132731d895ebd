#include "support/unit.h"

#include "base/random.h"

/* Pearson's test, on bins that are equally likely, and a count in the tail that they hardly see. */
TEST(exponentials_have_their_distribution)
{
	enum {
		BINS = 2000,
		SAMPLES = 4000000
	};
	static unsigned counts[BINS];
	struct sl_random random = sl_random_seeded(1);
	double chi_squared = 0, expected = (double)SAMPLES / BINS, beyond_nine = 0;

	for (unsigned i = 0; i < SAMPLES; i++) {
		double x = sl_random_exponential(&random, 3) / 3;

		counts[(unsigned)(exp(-x) * BINS)]++;
		beyond_nine += x > 9;
	}
	for (unsigned bin = 0; bin < BINS; bin++)
		chi_squared += pow(counts[bin] - expected, 2) / expected;
	assert_near(chi_squared, BINS, 4 * sqrt(2 * BINS));
	assert_near(beyond_nine, SAMPLES * exp(-9), 4 * sqrt(SAMPLES * exp(-9)));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(exponentials_have_their_distribution),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
