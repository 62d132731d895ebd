/* The ADS paper's experiment on the live dataplane, with nothing but one CPU: a sender, the switch
 * and a receiver, joined by DPDK's ring ports.
 *
 * With a thread for each, the result would show how the kernel shares out CPUs more than how the
 * switch schedules. So the three take turns in the calling thread, and their clock is real time
 * less that thread's interruptions. On one core or a busy machine it then measures the same times,
 * over fewer messages. */
#pragma once

#include "lab/receiver.h"
#include "lab/sender.h"

#define SL_DEMO_RUNS_MAX 2
/* A step moves a burst or two in a few microseconds. One that takes longer than this was held up by
 * another program, the kernel or a hypervisor. */
#define SL_DEMO_PAUSE_NS (50 * SL_NS_PER_US)

struct sl_demo_result {
	struct sl_sent sent;
	struct sl_received received; /* valid while the demo lasts */
	uint64_t paused_ns;	     /* left out of the times */
};

struct sl_demo;

/* Starts the EAL and the switch, whose congested port has OFFER's rate and these THRESHOLDS.
 * Destroying it stops both. */
struct sl_demo *sl_demo_create(const struct sl_offer *offer, const char *thresholds,
			       struct sl_error *error);
void sl_demo_destroy(struct sl_demo *demo);

/* Carries the offer's first MESSAGES under SCHEDULER, but starts none after LIMIT_NS of real time.
 */
bool sl_demo_run(struct sl_demo *demo, const char *scheduler, uint64_t messages, uint64_t limit_ns,
		 struct sl_demo_result *result, struct sl_error *error);
