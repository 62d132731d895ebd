#include "control/sample.h"

#include <math.h>
#include <string.h>

/* Kolmogorov and Smirnov's test: the critical value for one false alarm in 10,000, and the least
 * distance between two distributions that is worth an alarm. */
#define CRITICAL_VALUE 2.23
#define DISTANCE_MIN 0.05

static int64_t advance(sl_counter *mark, const sl_counter *counter)
{
	uint64_t before = sl_counter_get(mark), now = sl_counter_get(counter);

	sl_counter_set(mark, now);
	return (int64_t)(now - before);
}

void sl_sample_take(struct sl_sample *sample, const struct sl_census *census,
		    struct sl_census *mark)
{
	sample->samples = (double)advance(&mark->samples, &census->samples);
	sample->messages[0] = 0;
	for (unsigned i = 1; i < SL_HISTOGRAM_BUCKETS; i++)
		sample->messages[i] =
			(double)advance(&mark->sizes.counts[i], &census->sizes.counts[i]);
	sample->messages[sl_histogram_bucket(UINT32_MAX)] +=
		(double)advance(&mark->endless_bytes, &census->endless_bytes) / UINT32_MAX;
}

void sl_sample_blend(struct sl_sample *sample, double keep, const struct sl_sample *fresh)
{
	for (unsigned i = 0; i < SL_HISTOGRAM_BUCKETS; i++)
		sample->messages[i] = sample->messages[i] * keep + fresh->messages[i];
	sample->samples = sample->samples * keep + fresh->samples;
}

/* How many messages reached each bucket, from 1 on. That can only fall as sizes rise, but streams
 * that began before the sample, or were missed at some sizes, make it seem to climb. Such stretches
 * are levelled by pooling adjacent violators, weighted by width so that the bytes are kept. */
static void count_reached(const struct sl_sample *sample, double reached[SL_HISTOGRAM_BUCKETS + 1])
{
	/* Of the pool that starts at each bucket. */
	unsigned tops[SL_HISTOGRAM_BUCKETS + 1] = { 0 };
	double sum = 0;

	memset(reached, 0, (SL_HISTOGRAM_BUCKETS + 1) * sizeof(*reached));
	for (unsigned low = SL_HISTOGRAM_BUCKETS - 1; low; low--) {
		uint64_t floor_bytes = sl_histogram_bucket_max(low - 1);
		unsigned top = low;

		sum += sample->messages[low];
		reached[low] = fmax(sum, 0);
		while (reached[low] < reached[top + 1]) {
			double own = (double)(sl_histogram_bucket_max(top) - floor_bytes);
			double all = (double)(sl_histogram_bucket_max(tops[top + 1]) - floor_bytes);

			reached[low] += (reached[top + 1] - reached[low]) * (1 - own / all);
			top = tops[top + 1];
		}
		tops[low] = top;
	}
	for (unsigned low = 1; low < SL_HISTOGRAM_BUCKETS; low = tops[low] + 1) {
		for (unsigned i = low; i <= tops[low]; i++)
			reached[i] = reached[low];
	}
}

bool sl_sample_differs(const struct sl_sample *a, const struct sl_sample *b)
{
	double in_a[SL_HISTOGRAM_BUCKETS + 1], in_b[SL_HISTOGRAM_BUCKETS + 1], distance = 0;

	count_reached(a, in_a);
	count_reached(b, in_b);
	if (!(in_a[1] > 0 && in_b[1] > 0))
		return false;
	for (unsigned i = 1; i < SL_HISTOGRAM_BUCKETS; i++)
		distance = fmax(distance, fabs(in_a[i] / in_a[1] - in_b[i] / in_b[1]));
	return distance >
	       fmax(CRITICAL_VALUE * sqrt(1 / a->samples + 1 / b->samples), DISTANCE_MIN);
}

struct sl_workload *sl_sample_workload(const struct sl_sample *sample)
{
	struct sl_workload_builder builder = { 0 };
	double reached[SL_HISTOGRAM_BUCKETS + 1];

	count_reached(sample, reached);
	for (unsigned i = 1; i < SL_HISTOGRAM_BUCKETS; i++)
		sl_workload_add(&builder, sl_histogram_bucket_max(i), reached[i] - reached[i + 1]);
	return sl_workload_finish(&builder);
}
