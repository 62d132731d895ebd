#include "control/profiler.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"

#define OUTLIER_RATIO 4 /* times the median's error */
#define LONG_RUN_NS 5000
#define STEP 0.25

/* Two made-up points on the old line settle what the timings leave open. */
#define ANCHOR_SHORT_BYTES 64
#define ANCHOR_LONG_BYTES 1500
#define ANCHOR_WEIGHT 0.03 /* each, beside all of the timings */

/* Weighted sums for least squares, of a length x and a time y. */
struct sums {
	double weight, x, y, xx, xy;
};

static void add_point(struct sums *sums, double weight, double bytes, double time_ns)
{
	sums->weight += weight;
	sums->x += weight * bytes;
	sums->y += weight * time_ns;
	sums->xx += weight * bytes * bytes;
	sums->xy += weight * bytes * time_ns;
}

/* Neither term may be negative. */
static struct sl_cost fit(const struct sums *sums)
{
	double x = sums->x / sums->weight, y = sums->y / sums->weight;
	double slope = (sums->xy - sums->x * y) / (sums->xx - sums->x * x);

	slope = fmin(fmax(slope, 0), y / x);
	return (struct sl_cost){ .fixed_ns = fmax(y - slope * x, 0), .per_byte_ns = slope };
}

static double predict_ns(struct sl_cost cost, double packets, double bytes)
{
	return fmax(cost.fixed_ns * packets + cost.per_byte_ns * bytes, 1);
}

static double error_ratio(struct sl_cost cost, union sl_timing timing)
{
	return timing.time_ns / predict_ns(cost, timing.packets, timing.bytes);
}

static double time_of(SL_UNUSED struct sl_cost cost, union sl_timing timing)
{
	return timing.time_ns;
}

static int compare(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

static double median_of(double (*value)(struct sl_cost cost, union sl_timing timing),
			struct sl_cost cost, const union sl_timing *timings, unsigned count)
{
	double *values = sl_alloc(count, sizeof(*values));

	for (unsigned i = 0; i < count; i++)
		values[i] = value(cost, timings[i]);
	qsort(values, count, sizeof(*values), compare);

	double median = values[count / 2];

	free(values);
	return median;
}

/* Short runs count only for a slow function, or to show that its cost is too high. */
static struct sums sum_timings(struct sl_cost cost, const union sl_timing *timings, unsigned count)
{
	double ratio = median_of(error_ratio, cost, timings, count);
	bool takes_all = ratio < 1 || median_of(time_of, cost, timings, count) >= LONG_RUN_NS;
	struct sums sums = { 0 };

	for (const union sl_timing *timing = timings; timing < timings + count; timing++) {
		double packets = timing->packets;

		if (packets >= (takes_all ? 1 : SL_FULL_RUN_PACKETS) &&
		    error_ratio(cost, *timing) <= OUTLIER_RATIO * ratio)
			add_point(&sums, packets, timing->bytes / packets,
				  timing->time_ns / packets);
	}
	return sums;
}

struct sl_cost sl_cost_refit(struct sl_cost cost, const union sl_timing *timings, unsigned count)
{
	struct sums sums = sum_timings(cost, timings, count);

	if (sums.y == 0)
		return cost;

	double scale = sums.y / predict_ns(cost, sums.weight, sums.x);
	double weight = ANCHOR_WEIGHT * sums.weight;

	add_point(&sums, weight, ANCHOR_SHORT_BYTES,
		  scale * predict_ns(cost, 1, ANCHOR_SHORT_BYTES));
	add_point(&sums, weight, ANCHOR_LONG_BYTES, scale * predict_ns(cost, 1, ANCHOR_LONG_BYTES));

	struct sl_cost best = fit(&sums);

	return (struct sl_cost){
		.fixed_ns = cost.fixed_ns + STEP * (best.fixed_ns - cost.fixed_ns),
		.per_byte_ns = cost.per_byte_ns + STEP * (best.per_byte_ns - cost.per_byte_ns),
	};
}
