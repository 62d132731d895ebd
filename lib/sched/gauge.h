/* Figures that a discipline may publish about itself. A port's status has those of its discipline.
 */
#pragma once

#include "base/counter.h"

/* The enumerator, and the name in reports. */
#define SL_GAUGES(X)                                                                               \
	X(FAIR_RATE, "fair_rate_bps")                                                              \
	X(ACTIVE_FLOWS, "active_flows")

enum sl_gauge {
#define X(enumerator, name) SL_GAUGE_##enumerator,
	SL_GAUGES(X)
#undef X
	SL_GAUGE_COUNT
};

#define SL_GAUGE_UNKNOWN UINT64_MAX
