/* The fluid schedule: every backlogged flow's first packet is served at once, on both resources,
 * at the share that sl_shares_solve() gives it. It only keeps time; no packet passes through it.
 *
 *	sl_fluid_start(fluid, flow, cpu_ns, link_ns);
 *	while ((flow = sl_fluid_run(fluid, &elapsed_ns)) != SL_FLUID_NONE)
 *		sl_fluid_start() with its next packet, or sl_fluid_leave();
 *
 * All but two flows have the same share, so one virtual clock tracks them and a packet costs
 * O(log n). The two with a bonus have their finishing times brought forward as it accrues.
 *
 * A packet's lesser demand is rounded up to a 1,024th of its greater. That gives up at most 0.1% of
 * a resource. In return the sums of demands are exact, a bitmap finds the extremes in place of the
 * paper's min-max heap, and the shares are solved again only when a flow changes class. The flows
 * of a class form a ring in the order of their packets' starts, and the first has the bonus: so it
 * rotates among tied flows. */
#pragma once

#include "base/error.h"
#include "sched/shares.h"

#define SL_FLUID_NONE UINT32_MAX

struct sl_fluid;

/* For flows numbered below FLOW_COUNT. Low numbers cost least. */
struct sl_fluid *sl_fluid_create(uint32_t flow_count, struct sl_error *error);
void sl_fluid_destroy(struct sl_fluid *fluid);

void sl_fluid_set_fairness(struct sl_fluid *fluid, double fairness);

/* Starts a packet of a flow that is new, or whose last has just finished. */
void sl_fluid_start(struct sl_fluid *fluid, uint32_t index, double cpu_ns, double link_ns);
void sl_fluid_leave(struct sl_fluid *fluid, uint32_t index);

/* Lets up to *ELAPSED_NS pass, and leaves the rest there. If a packet finishes it stops and returns
 * the flow, which must be started or leave before the next call. */
uint32_t sl_fluid_run(struct sl_fluid *fluid, double *elapsed_ns);

/* Once the FINISHED flow has started or left: one that is likely to finish within the next dozen or
 * so, for prefetching. */
uint32_t sl_fluid_foresee(const struct sl_fluid *fluid, uint32_t finished);

/* After a run that returned SL_FLUID_NONE: the time until a packet finishes, or infinity. */
double sl_fluid_wait_ns(const struct sl_fluid *fluid);

struct sl_mix sl_fluid_mix(const struct sl_fluid *fluid);
