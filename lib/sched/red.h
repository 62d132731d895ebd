/* Random early detection for one FIFO, in bytes (Floyd and Jacobson, "Random Early Detection
 * Gateways for Congestion Avoidance"). DPDK's rte_red reads the clock and a shared random
 * generator itself, so a replay could not drive it. */
#pragma once

#include "sched/settings.h"

/* Ready when zeroed. */
struct sl_red {
	double mean_bytes;
	uint64_t arrival_ns; /* the last */
	uint32_t spared;     /* packets since the last drop */
};

/* Whether to drop a packet that finds QUEUED_BYTES in the FIFO. */
bool sl_red_drops(struct sl_red *red, const struct sl_red_settings *settings,
		  struct sl_random *random, uint64_t queued_bytes, uint64_t rate_bps,
		  uint64_t now_ns);
