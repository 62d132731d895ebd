/* What the control thread knows of a switch and does to it, apart from sockets and signals, which
 * are in loop.h. Owned by the control thread. */
#pragma once

#include "control/protocol.h"
#include "control/steward.h"
#include "control/tuner.h"
#include "dataplane/switch.h"

struct sl_control {
	struct sl_config *config; /* the one in force */
	struct sl_switch *sw;
	struct sl_tuner *tuners[SL_PORTS_MAX];
	struct sl_steward *steward;
	uint64_t applied_changes, refused_changes;
	uint64_t tend_at_ns;
	uint64_t unqueued_packets[SL_PORTS_MAX][SL_LEVELS_MAX]; /* see status.c */
};

/* CONFIG is the one that SW was made from, and is copied. SW must outlive the control. */
struct sl_control *sl_control_create(const struct sl_config *config, struct sl_switch *sw,
				     struct sl_error *error);
void sl_control_destroy(struct sl_control *control);

/* Does the housekeeping and tuning that are due, and returns when more will be. */
uint64_t sl_control_tick(struct sl_control *control);

/* A change is applied whole, or refused with nothing changed. A reload also undoes every set. */
json_t *sl_control_execute(struct sl_control *control, const struct sl_request *request,
			   struct sl_error *error);
