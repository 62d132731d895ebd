/* What lanes can do at a price: RED on each level, and a share of the link and of the buffer that
 * strict priority cannot take from the lower levels. Private to lanes.c, which comes here only
 * while one of them is on.
 *
 * During the share, the packet that has waited longest goes, whatever its level. The SIFT paper
 * serves the low queue instead, which lets a flow's later packets overtake those that it still has
 * in the high one. The oldest packet overtakes none; and levels in the middle cannot starve either.
 *
 * Owned by the port's TX worker. */
#pragma once

#include "sched/red.h"

struct sl_guard {
	bool is_on;
	double share;
	double credit_bytes; /* the oldest packet goes unless this is negative */
	uint64_t rate_bps;
	struct sl_red_settings red;
	struct sl_random random;
	struct sl_guarded_level {
		uint64_t bytes; /* right only while it is on */
		struct sl_red red;
	} levels[SL_LEVELS_MAX];
};

struct sl_lanes;

void sl_guard_configure(struct sl_lanes *lanes, const struct sl_queue_settings *settings);

/* True if RED has dropped the packet, whose level is final. */
bool sl_guard_drops_early(struct sl_lanes *lanes, const struct sl_packet *packet);

/* The lowest level that holds more than its reserve, or failing that LEVEL. */
unsigned sl_guard_victim(const struct sl_lanes *lanes, unsigned level);

unsigned sl_guard_dequeue(struct sl_lanes *lanes, struct sl_packet *packets, uint32_t budget_bytes);
