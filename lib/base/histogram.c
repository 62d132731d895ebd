#include "base/histogram.h"

uint64_t sl_histogram_bucket_max(unsigned bucket)
{
	const unsigned steps = 1 << SL_HISTOGRAM_STEP_BITS;

	if (bucket <= steps)
		return bucket;
	return (uint64_t)(steps + bucket % steps) << (bucket / steps - 1);
}

void sl_histogram_copy(struct sl_histogram *copy, const struct sl_histogram *histogram)
{
	for (unsigned i = 0; i < SL_HISTOGRAM_BUCKETS; i++)
		sl_counter_set(&copy->counts[i], sl_counter_get(&histogram->counts[i]));
}

uint64_t sl_histogram_total(const struct sl_histogram *histogram)
{
	uint64_t total = 0;

	for (unsigned i = 0; i < SL_HISTOGRAM_BUCKETS; i++)
		total += sl_counter_get(&histogram->counts[i]);
	return total;
}

uint64_t sl_histogram_quantile(const struct sl_histogram *histogram, double fraction)
{
	double wanted = fraction * (double)sl_histogram_total(histogram);
	uint64_t seen = 0;

	for (unsigned i = 0; i < SL_HISTOGRAM_BUCKETS; i++) {
		seen += sl_counter_get(&histogram->counts[i]);
		if (seen && (double)seen >= wanted)
			return sl_histogram_bucket_max(i);
	}
	return 0;
}
