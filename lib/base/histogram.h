/* Counts of values in buckets that widen geometrically, 16 to an octave.
 *
 * Values up to 32 have a bucket each, and no bucket is wider than a sixteenth of its values. A
 * bucket includes its upper end, as a level includes its threshold, so powers of two end one.
 * One thread adds; any thread may copy. */
#pragma once

#include "base/common.h"
#include "base/counter.h"

#define SL_HISTOGRAM_STEP_BITS 4
#define SL_HISTOGRAM_VALUE_BITS 40 /* larger values count in the last bucket */
#define SL_HISTOGRAM_BUCKETS                                                                       \
	(((SL_HISTOGRAM_VALUE_BITS - SL_HISTOGRAM_STEP_BITS + 1) << SL_HISTOGRAM_STEP_BITS) + 1)

struct sl_histogram {
	sl_counter counts[SL_HISTOGRAM_BUCKETS];
};

static inline unsigned sl_histogram_bucket(uint64_t value)
{
	if (!value)
		return 0;

	uint64_t below = SL_MIN(value, UINT64_C(1) << SL_HISTOGRAM_VALUE_BITS) - 1;
	unsigned shift =
		63 - SL_HISTOGRAM_STEP_BITS - __builtin_clzll(below | 1 << SL_HISTOGRAM_STEP_BITS);

	return (shift << SL_HISTOGRAM_STEP_BITS) + (unsigned)(below >> shift) + 1;
}

static inline void sl_histogram_add(struct sl_histogram *histogram, uint64_t value, uint64_t count)
{
	sl_counter_add(&histogram->counts[sl_histogram_bucket(value)], count);
}

/* The largest value that falls in the bucket. */
uint64_t sl_histogram_bucket_max(unsigned bucket);

void sl_histogram_copy(struct sl_histogram *copy, const struct sl_histogram *histogram);
uint64_t sl_histogram_total(const struct sl_histogram *histogram);

/* The upper end of the bucket at which FRACTION of the values have been counted; 0 if empty. */
uint64_t sl_histogram_quantile(const struct sl_histogram *histogram, double fraction);
