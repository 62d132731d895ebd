/* The simulator's disciplines: each is a kind of station, and a way to turn messages into its jobs.
 */
#pragma once

#include "lab/sim/station.h"
#include "model/policy.h"

enum sl_ranking {
	SL_RANK_NONE,
	SL_RANK_SIZE,
	SL_RANK_LEVEL,	  /* by thresholds */
	SL_RANK_SAMPLING, /* a message sinks at its sampled packet */
};

#define SL_NO_POLICY SL_POLICY_COUNT

struct sl_scheduler {
	const char *name;
	const struct sl_station_kind *station;
	enum sl_policy policy; /* whose formula and thresholds apply */
	enum sl_ranking ranking;
	bool per_batch; /* a batch is one job, and its messages end together */
};

#define SL_SCHEDULER_COUNT 17

extern const struct sl_scheduler sl_schedulers[SL_SCHEDULER_COUNT];

/* The error starts with the quoted name. */
const struct sl_scheduler *sl_scheduler_find(const char *name, struct sl_error *error);
