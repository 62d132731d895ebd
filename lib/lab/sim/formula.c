#include "lab/sim/formula.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "model/sift.h"

#define PLANNING_LOAD_OVER_1 0.95 /* thresholds for a load that has no steady state */

struct theory {
	const struct sl_sweep *sweep;
	struct sl_sweep_point *point;
	struct sl_mg1 *queue;
	uint32_t thresholds[SL_ADS_MAX_LEVELS - 1]; /* in the table's bytes */
	bool is_poisson, has_variance, has_mean_inverse;
};

static void choose_thresholds(struct theory *theory)
{
	const struct sl_sweep *sweep = theory->sweep;
	struct sl_sweep_point *point = theory->point;
	double unit = sweep->scenario.table_unit;
	bool are_given = point->scheduler->policy == SL_NO_POLICY && sweep->threshold_count;

	if (are_given) {
		point->threshold_count = sweep->threshold_count;
	} else if (point->scheduler->policy != SL_NO_POLICY) {
		point->threshold_count = sweep->goal.levels - 1;
		sl_policy_split(theory->queue, point->scheduler->policy, sweep->goal.levels,
				theory->thresholds);
	} else {
		struct sl_ads_plan plan;
		struct sl_error never; /* the goal has no limits */

		sl_ads_solve(theory->queue, &sweep->goal, &plan, &never);
		point->threshold_count = plan.threshold_count;
		memcpy(theory->thresholds, plan.thresholds,
		       plan.threshold_count * sizeof(*plan.thresholds));
	}
	point->thresholds = sl_alloc(point->threshold_count + 1, sizeof(*point->thresholds));
	for (unsigned i = 0; i < point->threshold_count; i++) {
		point->thresholds[i] =
			are_given ? sweep->thresholds[i] : theory->thresholds[i] / unit;
		if (are_given)
			theory->thresholds[i] =
				(uint32_t)fmin(point->thresholds[i] * unit, UINT32_MAX);
	}
}

/* Sums over sizes, for one group. */
struct mean {
	double share, completion, slowdown;
};

static void add_size(struct mean *mean, double share, double time, double slowdown)
{
	mean->share += share;
	mean->completion += share * slowdown * time;
	mean->slowdown += share * slowdown;
}

/* A queue that serves in order of arrival makes the shortest wait for long ones, and the table,
 * being finite, hides that a mean is then infinite. */
static void set_mean(const struct theory *theory, unsigned group, struct mean mean)
{
	const struct sl_scheduler *scheduler = theory->point->scheduler;
	double *formula = theory->point->groups[group].formula;
	bool queues =
		scheduler->station == &sl_station_ranked && scheduler->ranking != SL_RANK_SIZE;

	if (queues && !theory->has_variance)
		return;
	formula[SL_FIGURE_COMPLETION] =
		mean.completion / mean.share / theory->sweep->scenario.table_unit;
	if (theory->has_mean_inverse || (!queues && scheduler->ranking != SL_RANK_SAMPLING))
		formula[SL_FIGURE_SLOWDOWN] = mean.slowdown / mean.share;
}

/* From the slowdown of each size, when it is not sampled and when it is. */
static void set_means(const struct theory *theory, const struct sl_sift_model *sift,
		      const double *unsampled, const double *sampled)
{
	const struct sl_mg1 *queue = theory->queue;
	unsigned first =
		theory->sweep->sampling.threshold == 1 ? theory->sweep->unsampled_group : 0;
	struct mean all = { 0 }, parts[2] = { 0 };

	for (size_t i = 0; i < queue->workload->count; i++) {
		double share = queue->workload->sizes[i].share, time = queue->times[i];
		double chance = first ? sl_sift_sampled_share(sift, time) : 0;

		add_size(&parts[0], share * (1 - chance), time, unsampled[i]);
		add_size(&parts[1], share * chance, time, sampled[i]);
		add_size(&all, share, time, (1 - chance) * unsampled[i] + chance * sampled[i]);
	}
	set_mean(theory, 0, all);
	for (unsigned i = 0; first && i < 2; i++)
		set_mean(theory, first + i, parts[i]);
	if (first)
		theory->point->groups->formula[SL_FIGURE_SAMPLED] = parts[1].share;
}

/* Poisson arrivals of single messages. */
static void predict_mg1(const struct theory *theory)
{
	const struct sl_sweep *sweep = theory->sweep;
	const struct sl_scheduler *scheduler = theory->point->scheduler;
	struct sl_sift_model sift = { sweep->sampling.probability,
				      sweep->packet_size * sweep->scenario.table_unit,
				      sweep->sift_moves_whole };
	size_t count = theory->queue->workload->count;
	double *slowdowns = sl_alloc(2 * count, sizeof(*slowdowns));

	if (scheduler->ranking == SL_RANK_SAMPLING && sweep->sampling.threshold == 1) {
		sl_sift_slowdowns(theory->queue, &sift, scheduler->station == &sl_station_shared,
				  slowdowns, slowdowns + count);
		set_means(theory, &sift, slowdowns, slowdowns + count);
	} else if (scheduler->ranking == SL_RANK_LEVEL || scheduler->policy != SL_NO_POLICY) {
		struct sl_outcome outcome =
			scheduler->ranking == SL_RANK_LEVEL
				? sl_ads_evaluate(theory->queue, theory->thresholds,
						  theory->point->threshold_count, slowdowns)
				: sl_policy_evaluate(theory->queue, scheduler->policy, 1,
						     slowdowns);

		set_means(theory, &sift, slowdowns, slowdowns);
		theory->point->groups->formula[SL_FIGURE_IMPOLITENESS] = outcome.mean_impoliteness;
	}
	free(slowdowns);
}

/* PS stretches every job alike, whatever the sizes, bursts and pauses. */
static void set_stretched(const struct theory *theory, double stretch)
{
	const struct sl_scenario *scenario = &theory->sweep->scenario;
	double batch_rate = 0;

	for (unsigned i = 0; i < scenario->class_count; i++)
		batch_rate +=
			scenario->classes[i].share / sl_class_batch_size(&scenario->classes[i]);
	for (unsigned group = 0; group <= (scenario->class_count > 1 ? scenario->class_count : 0);
	     group++) {
		double *formula = theory->point->groups[group].formula;
		double size =
			group ? sl_class_batch_size(&scenario->classes[group - 1]) : 1 / batch_rate;

		formula[SL_FIGURE_BATCH_COMPLETION] = stretch * size;
		if (!scenario->has_batches) {
			formula[SL_FIGURE_COMPLETION] = stretch * size;
			formula[SL_FIGURE_SLOWDOWN] = stretch;
		}
	}
}

static void predict(const struct theory *theory)
{
	const struct sl_scenario *scenario = &theory->sweep->scenario;
	const struct sl_class *class = scenario->classes;
	const struct sl_scheduler *scheduler = theory->point->scheduler;
	bool shares_batches = scheduler->policy == SL_POLICY_PS &&
			      (scheduler->per_batch || !scenario->has_batches);
	double load = theory->point->load, *formula = theory->point->groups->formula;

	if (scenario->is_closed && shares_batches && scenario->class_count == 1)
		set_stretched(theory, sl_batch_closed_ps(class->clients, 1, class->clients / load));
	if (scenario->is_closed || !theory->is_poisson || load >= 1)
		return;
	if (shares_batches)
		set_stretched(theory, 1 / (1 - load));
	if (scenario->has_bursts)
		return;
	if (!scenario->has_batches) {
		predict_mg1(theory);
	} else if (scheduler->policy == SL_POLICY_PSJF && scenario->class_count == 1) {
		struct sl_batch_outcome outcome = sl_batch_psjf(theory->queue, &class->width);

		formula[SL_FIGURE_COMPLETION] = outcome.mean_completion / scenario->table_unit;
		formula[SL_FIGURE_BATCH_COMPLETION] =
			outcome.mean_batch_completion / scenario->table_unit;
	}
}

void sl_formula_prepare(const struct sl_sweep *sweep, struct sl_sweep_point *point)
{
	const struct sl_scenario *scenario = &sweep->scenario;
	struct theory theory = { sweep, point, .is_poisson = true, .has_variance = true,
				 .has_mean_inverse = true };

	for (unsigned i = 0; i < scenario->class_count; i++) {
		theory.is_poisson &= scenario->classes[i].gaps.kind == SL_LAW_EXPONENTIAL;
		theory.has_variance &= sl_law_has_variance(&scenario->classes[i].sizes);
		theory.has_mean_inverse &= sl_law_has_mean_inverse(&scenario->classes[i].sizes);
	}
	theory.queue = sl_mg1_create(scenario->table,
				     point->load < 1 ? point->load : PLANNING_LOAD_OVER_1, NULL);
	if (point->scheduler->ranking == SL_RANK_LEVEL)
		choose_thresholds(&theory);
	if (!scenario->file)
		predict(&theory);
	sl_mg1_destroy(theory.queue);
}
