/* The best thresholds for a few FIFOs under strict priority.
 *
 *	struct sl_mg1 *queue = sl_mg1_create(workload, 0.9, NULL);
 *	struct sl_ads_goal goal = sl_ads_goal(8);
 *	struct sl_ads_plan plan;
 *
 *	if (sl_ads_solve(queue, &goal, &plan, error))
 *		gain = sl_ads_evaluate(queue, old, old_count, NULL).mean_slowdown /
 *		       plan.outcome.mean_slowdown;
 *
 * What a level's messages suffer depends only on its two ends, so a plan is a shortest path through
 * the sizes, of at most K steps. The cost of a step is not Monge and the best split does not move
 * one way, which rules out divide and conquer and SMAWK. Every step is tried, in loops that the
 * compiler turns into vector code. */
#pragma once

#include "model/goal.h"
#include "model/mg1.h"

/* Up to this many sizes, each may be a threshold. Beyond, a geometric grid of them may. */
#define SL_ADS_MAX_LEVELS 4096
#define SL_ADS_UNLIMITED SL_ADS_MAX_LEVELS

struct sl_ads_plan {
	struct sl_outcome outcome;
	unsigned threshold_count; /* one fewer than the levels, which may be fewer than allowed */
	uint32_t thresholds[SL_ADS_MAX_LEVELS -
			    1]; /* each the largest size of its level, in bytes */
};

/* Fails only if no plan keeps the limits. The error then says how far to raise each. */
bool sl_ads_solve(const struct sl_mg1 *queue, const struct sl_ads_goal *goal,
		  struct sl_ads_plan *plan, struct sl_error *error);

/* The lowest max_slowdown, to four digits, that can be kept with the rest of GOAL. */
double sl_ads_least_max_slowdown(const struct sl_mg1 *queue, const struct sl_ads_goal *goal);

/* The outcome of any rising thresholds; none is FIFO. SLOWDOWNS, unless NULL, gets the slowdown of
 * each of the workload's sizes. */
struct sl_outcome sl_ads_evaluate(const struct sl_mg1 *queue, const uint32_t *thresholds,
				  unsigned count, double *slowdowns);

/* The same for the messages of one level, 0 .. COUNT. */
struct sl_outcome sl_ads_evaluate_level(const struct sl_mg1 *queue, const uint32_t *thresholds,
					unsigned count, unsigned level);
