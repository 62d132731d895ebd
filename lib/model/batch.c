#include "model/batch.h"

#include <math.h>
#include <string.h>

#include "base/units.h"
#include "model/law.h"

#define COUNT_FORM "write a count up to 1M, geometric:MEAN or geometric:MEAN:CV2"

static double part_share(const struct sl_count_law *law, int part)
{
	return part ? 1 - law->first_share : law->first_share;
}

static double part_mean(const struct sl_count_law *law, int part)
{
	return law->mean / (2 * part_share(law, part));
}

static bool parse_geometric(const char *text, struct sl_count_law *law, struct sl_error *error)
{
	double values[SL_LAW_PARAMETERS] = { 0 };
	int count = sl_law_parameters(text, values, error);
	double mean = values[0], cv2 = values[1];

	if (count < 0)
		return false;
	if (count > 2 || mean < 1 || mean > SL_COUNT_LAW_MEAN_MAX)
		return sl_fail(error, "\"%s\": " COUNT_FORM, text);
	*law = (struct sl_count_law){ mean, 0.5 };
	if (count == 1)
		return true;
	if (cv2 < 1 - 1 / mean || cv2 > 1000)
		return sl_fail(error, "\"%s\": with this mean, keep CV2 between %g and 1000", text,
			       1 - 1 / mean);
	law->first_share = 0.5 + sqrt(fmax(0.25 - 0.5 / (1 + cv2 + 1 / mean), 0));
	return part_mean(law, 0) >= 1 ||
	       sl_fail(error, "\"%s\": too variable for its mean (try a mean of 2)", text);
}

bool sl_count_law_parse(const char *text, struct sl_count_law *law, struct sl_error *error)
{
	uint64_t count;

	if (!strncasecmp(text, "geometric:", strlen("geometric:")))
		return parse_geometric(text, law, error);
	if (!sl_parse_count(text, &count, error) || !count || (double)count > SL_COUNT_LAW_MEAN_MAX)
		return sl_fail(error, "\"%s\": " COUNT_FORM, text);
	*law = (struct sl_count_law){ .mean = (double)count };
	return true;
}

uint32_t sl_count_law_sample(const struct sl_count_law *law, struct sl_random *random)
{
	if (!law->first_share)
		return (uint32_t)law->mean;

	double mean = part_mean(law, sl_random_unit(random) > law->first_share);

	return sl_saturate_u32(1 + (uint64_t)(log(sl_random_unit(random)) / log1p(-1 / mean)));
}

/* E[z^B] for the count B, and its first two derivatives. */
struct generating {
	double value, slope, curvature;
};

static struct generating generate(const struct sl_count_law *law, double z)
{
	struct generating sum = { 0 };
	double n = law->mean;

	if (!law->first_share)
		return (struct generating){ pow(z, n), n * pow(z, n - 1),
					    n > 1 ? n * (n - 1) * pow(z, n - 2) : 0 };
	for (int part = 0; part < 2; part++) {
		double share = part_share(law, part), mean = part_mean(law, part);
		double divisor = 1 + (mean - 1) * (1 - z);

		sum.value += share * z / divisor;
		sum.slope += share * mean / (divisor * divisor);
		sum.curvature += share * 2 * mean * (mean - 1) / (divisor * divisor * divisor);
	}
	return sum;
}

struct sl_batch_outcome sl_batch_psjf(const struct sl_mg1 *queue, const struct sl_count_law *width)
{
	double mates = generate(width, 1).curvature / width->mean; /* that a message has */
	struct generating below = generate(width, 0);
	struct sl_batch_outcome outcome = { 0 };

	for (size_t i = 0; i < queue->workload->count; i++) {
		const struct sl_mg1_prefix *smaller = &queue->prefixes[i], *own = smaller + 1;
		struct generating upto = generate(width, queue->workload->cumulative[i]);
		double m1_below = smaller->load / queue->arrival_rate;
		double m1 = own->load / queue->arrival_rate;
		double wait = (mates * own->load * m1 / 2 + own->residual) / (1 - own->load);

		outcome.mean_completion += queue->workload->sizes[i].share *
					   (wait + mates * (m1_below + m1) / 2 + queue->times[i]) /
					   (1 - smaller->load);
		/* Of the batches whose largest message has this size: their share, and their work.
		 */
		outcome.mean_batch_completion += (wait * (upto.value - below.value) +
						  m1 * upto.slope - m1_below * below.slope) /
						 (1 - smaller->load);
		below = upto;
	}
	return outcome;
}

/* Reiser and Lavenberg's mean value analysis: a client finds the queue as it is without it. */
double sl_batch_closed_ps(uint32_t clients, double mean_size, double mean_think)
{
	double completion = mean_size;

	for (uint32_t others = 1; others < clients; others++)
		completion = mean_size * (1 + others * completion / (completion + mean_think));
	return completion;
}
