/* What the two halves of the middlebox stage share: middlebox.c takes packets in, and
 * middlebox_run.c lets them out. */
#pragma once

#include "dataplane/middlebox.h"
#include "sched/capacity.h"

struct sl_middlebox {
	struct sl_arbiter *arbiter;
	struct sl_egress *egress;
	unsigned port;
	bool is_virtual;
	struct sl_middlebox_settings settings;
	struct sl_capacity capacity;
	uint64_t reloaded_number; /* jobs up to this one were matched by earlier functions */

	/* What the stage itself takes for a packet on its way in and out, in full runs: often more
	 * than a cheap function does. Measured costs are charged for it. 0 in a replay. */
	double entry_ns, exit_ns;

	/* When the CPU should have done its last batch. Live, 0 unless more was ready then. */
	uint64_t due_ns;

	/* In a replay, the job that holds the virtual CPU until due_ns. */
	struct sl_job running;

	SL_CACHE_ALIGNED struct sl_middlebox_gauges gauges;
};

void sl_middlebox_review(struct sl_middlebox *box, uint64_t now_ns);

/* Moves an estimate one step towards a sample, so that it settles at the median. */
static inline void sl_track_median(double *median_ns, uint64_t time_ns, unsigned packets)
{
	double step_ns = 0.1 + *median_ns / 256;

	*median_ns +=
		(double)time_ns > *median_ns * packets ? step_ns : -SL_MIN(step_ns, *median_ns);
}

static inline bool sl_middlebox_is_running(const struct sl_middlebox *box)
{
	return box->running.packet.mbuf;
}

static inline void sl_middlebox_publish_backlog(struct sl_middlebox *box)
{
	sl_counter_set(&box->gauges.queued_packets,
		       box->arbiter->backlog.packets + sl_middlebox_is_running(box));
}
