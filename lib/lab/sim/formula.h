/* What theory says about a point of a sweep, before it is run. */
#pragma once

#include "lab/sim/sweep.h"

/* Sets the thresholds of a scheduler that ranks by level, and each formula that holds. The others
 * are left as they were. */
void sl_formula_prepare(const struct sl_sweep *sweep, struct sl_sweep_point *point);
