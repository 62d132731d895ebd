#include "control/advice.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "model/ads.h"

#define GAIN_MIN 0.01
/* The best mean completion time is flat: thresholds that miss it by 1% can double the mean
 * slowdown. So the mean that is not the objective counts too, when it gains this many times more.
 */
#define OTHER_MEAN_FACTOR 3
#define LIMIT_MARGIN_FACTOR 3 /* the same, for how far the current ones may exceed a limit */

/* Limits that cannot both be kept give way in slowdown, by as little as will do. */
static void solve(const struct sl_mg1 *queue, struct sl_ads_goal *goal, struct sl_ads_plan *plan)
{
	struct sl_error unused;

	if (sl_ads_solve(queue, goal, plan, &unused))
		return;
	goal->max_slowdown = sl_ads_least_max_slowdown(queue, goal);
	sl_ads_solve(queue, goal, plan, &unused);
}

/* A spare level takes sizes larger than any seen, so that they cannot delay those that were.
 * Not under a limit, which they might break there. */
static struct sl_thresholds thresholds_of(const struct sl_ads_plan *plan,
					  const struct sl_question *question)
{
	const struct sl_workload *workload = question->workload;
	const struct sl_ads_goal *goal = &question->goal;
	uint64_t largest_bytes = workload->sizes[workload->count - 1].bytes;
	struct sl_thresholds thresholds = { .count = plan->threshold_count };

	memcpy(thresholds.max_bytes, plan->thresholds, thresholds.count * sizeof(uint32_t));
	if (thresholds.count + 1 < goal->levels && isinf(goal->max_slowdown) &&
	    isinf(goal->max_impoliteness) && largest_bytes < UINT32_MAX)
		thresholds.max_bytes[thresholds.count++] = largest_bytes;
	return thresholds;
}

static double gain_in(enum sl_ads_objective mean, const struct sl_outcome *now,
		      const struct sl_outcome *best)
{
	return 1 - (mean == SL_ADS_SLOWDOWN ? best->mean_slowdown / now->mean_slowdown
					    : best->mean_completion / now->mean_completion);
}

static void judge(const struct sl_question *question, const struct sl_ads_goal *goal,
		  const struct sl_outcome *now, const struct sl_outcome *best,
		  struct sl_advice *advice)
{
	/* Thresholds fitted to a small sample seem better than they are. */
	double needed = GAIN_MIN + 1 / sqrt(question->samples);
	double margin = 1 + LIMIT_MARGIN_FACTOR * needed;
	enum sl_ads_objective other =
		goal->objective == SL_ADS_SLOWDOWN ? SL_ADS_COMPLETION : SL_ADS_SLOWDOWN;

	advice->mean = goal->objective;
	advice->gain = gain_in(advice->mean, now, best);
	if (question->current.count >= goal->levels ||
	    now->max_slowdown > goal->max_slowdown * margin ||
	    now->max_impoliteness > goal->max_impoliteness * margin) {
		advice->verdict = SL_VERDICT_LIMITS;
	} else if (advice->gain > needed) {
		advice->verdict = SL_VERDICT_GAIN;
	} else if (gain_in(other, now, best) > OTHER_MEAN_FACTOR * needed) {
		advice->verdict = SL_VERDICT_GAIN;
		advice->mean = other;
		advice->gain = gain_in(other, now, best);
	}
}

struct sl_advice sl_advise(const struct sl_question *question)
{
	/* The link is there for its headers and frames. Its rate cancels out of every ratio. */
	const struct sl_mg1_link link = { SL_NS_PER_S, SL_LINK_DEFAULT_MTU_BYTES };
	struct sl_mg1 *queue = sl_mg1_create(question->workload, question->load, &link);
	struct sl_ads_plan *plan = sl_alloc(1, sizeof(*plan));
	struct sl_ads_goal goal = question->goal;
	struct sl_outcome now =
		sl_ads_evaluate(queue, question->current.max_bytes, question->current.count, NULL);

	solve(queue, &goal, plan);

	struct sl_advice advice = {
		.best = thresholds_of(plan, question),
		.max_slowdown = goal.max_slowdown,
	};

	judge(question, &goal, &now, &plan->outcome, &advice);
	free(plan);
	sl_mg1_destroy(queue);
	return advice;
}
