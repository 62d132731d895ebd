#include "model/policy.h"

#include <stdlib.h>

#include "base/memory.h"
#include "model/ads.h"

const struct sl_policy_name sl_policy_names[SL_POLICY_COUNT] = {
	[SL_POLICY_FIFO] = { "fifo", "FIFO" },
	[SL_POLICY_EQUAL_SIZES] = { "equal_sizes", "equal split of sizes" },
	[SL_POLICY_EQUAL_LOADS] = { "equal_loads", "equal split of load" },
	[SL_POLICY_PS] = { "ps", "PS" },
	[SL_POLICY_PSJF] = { "psjf", "PSJF" },
	[SL_POLICY_SRPT] = { "srpt", "SRPT" },
};

/* The size at which PART of the range of sizes, or of the load, has been reached. */
static uint64_t split_at(const struct sl_mg1 *queue, enum sl_policy policy, double part)
{
	const struct sl_workload *workload = queue->workload;
	size_t index = 0;

	if (policy == SL_POLICY_EQUAL_SIZES)
		return (uint64_t)llround(part * (double)workload->sizes[workload->count - 1].bytes);
	while (index + 1 < workload->count && queue->prefixes[index + 1].load < part * queue->load)
		index++;
	return workload->sizes[index].bytes;
}

void sl_policy_split(const struct sl_mg1 *queue, enum sl_policy policy, unsigned levels,
		     uint32_t *thresholds)
{
	for (unsigned i = 1; i < levels; i++)
		thresholds[i - 1] = sl_saturate_u32(split_at(queue, policy, (double)i / levels));
}

static struct sl_outcome equal_split(const struct sl_mg1 *queue, enum sl_policy policy,
				     unsigned levels, double *slowdowns)
{
	uint32_t *thresholds = sl_alloc(levels, sizeof(*thresholds));

	sl_policy_split(queue, policy, levels, thresholds);

	struct sl_outcome outcome = sl_ads_evaluate(queue, thresholds, levels - 1, slowdowns);

	free(thresholds);
	return outcome;
}

/* Schrage and Miller, "The queue M/G/1 with the shortest remaining processing time discipline".
 * A message waits for what has less left than its size, which includes the ends of larger ones. */
static double srpt_wait(const struct sl_mg1 *queue, size_t index)
{
	const struct sl_mg1_prefix *own = &queue->prefixes[index + 1];
	double time = queue->times[index], larger_load = queue->load - own->load;
	double ends_load = queue->arrival_rate * time * (1 - queue->workload->cumulative[index]);
	/* The frames in those ends are counted already. */
	double blocking =
		larger_load > ends_load ? own->blocking * (1 - ends_load / larger_load) : 0;

	return (own->residual + ends_load * time / 2 + blocking) /
	       ((1 - own->load) * (1 - own[-1].load));
}

static struct sl_outcome size_by_size(const struct sl_mg1 *queue, enum sl_policy policy,
				      double *slowdowns)
{
	struct sl_outcome outcome = { 0 };
	double residence = 0; /* under SRPT, from a message's first bit to its last */

	for (size_t i = 0; i < queue->workload->count; i++) {
		double time = queue->times[i], smaller_load = queue->prefixes[i].load;
		double completion = time / (1 - queue->load), impoliteness = NAN;

		if (policy == SL_POLICY_PSJF) {
			completion = (queue->prefixes[i + 1].wait + time) / (1 - smaller_load);
			impoliteness = smaller_load;
		} else if (policy == SL_POLICY_SRPT) {
			residence += (time - (i ? queue->times[i - 1] : 0)) / (1 - smaller_load);
			completion = srpt_wait(queue, i) + residence;
		}

		double slowdown = sl_outcome_add(&outcome, queue, i, completion, impoliteness);

		if (slowdowns)
			slowdowns[i] = slowdown;
	}
	return outcome;
}

struct sl_outcome sl_policy_evaluate(const struct sl_mg1 *queue, enum sl_policy policy,
				     unsigned levels, double *slowdowns)
{
	if (policy == SL_POLICY_FIFO)
		return sl_ads_evaluate(queue, NULL, 0, slowdowns);
	if (policy == SL_POLICY_EQUAL_SIZES || policy == SL_POLICY_EQUAL_LOADS)
		return equal_split(queue, policy, levels, slowdowns);
	return size_by_size(queue, policy, slowdowns);
}
