/* Whether a port's thresholds are worth changing, by the queueing model. It keeps no state. */
#pragma once

#include "classify/levels.h"
#include "model/goal.h"
#include "model/workload.h"

struct sl_question {
	const struct sl_workload *workload;
	double samples; /* behind the workload: the fewer, the larger a gain must be */
	double load;	/* above 0 and below 1 */
	struct sl_ads_goal goal;
	struct sl_thresholds current;
};

enum sl_verdict {
	SL_VERDICT_KEEP,
	SL_VERDICT_GAIN,   /* a mean would fall by enough */
	SL_VERDICT_LIMITS, /* the current ones break the goal's limits, or have too many levels */
};

struct sl_advice {
	enum sl_verdict verdict;
	struct sl_thresholds best;
	enum sl_ads_objective mean; /* the one that the gain is about */
	double gain;		    /* the share of it that the best would save */
	double max_slowdown;	    /* the goal's, or else the least that can be kept */
};

struct sl_advice sl_advise(const struct sl_question *question);
