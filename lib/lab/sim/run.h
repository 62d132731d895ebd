/* One run of one point of a sweep, from an empty link until the last message has left. */
#pragma once

#include "base/counter.h"
#include "lab/sim/sweep.h"

#define SL_RUN_BACKLOG_MAX (8 << 20) /* messages at the link at once */

struct sl_run_result {
	struct sl_figures *groups; /* the caller's room for each of the sweep's */
	struct sl_sweep_band bands[SL_COMPLETION_BANDS];
};

/* NUMBER picks the run's random numbers. ARRIVED counts its messages, for another thread to see. */
bool sl_run(const struct sl_sweep *sweep, const struct sl_sweep_point *point, uint64_t number,
	    sl_counter *arrived, struct sl_run_result *result, struct sl_error *error);
