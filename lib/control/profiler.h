/* Keeps a function's cost model true to the times that workers measure. */
#pragma once

#include "dataplane/middlebox.h"

#define SL_REFIT_TIMINGS_MIN 8

/* COST, moved part of the way towards the line that fits COUNT timings best. A few that were
 * interrupted do no harm, and while all frames are of one length the line keeps its shape. */
struct sl_cost sl_cost_refit(struct sl_cost cost, const union sl_timing *timings, unsigned count);
