/* Which worker polls which queue and sends for which port, and the rings between them.
 *
 * Unless the configuration says, queues are dealt to the RX workers in turn, and a cross-connected
 * port is sent by the worker that receives its traffic, so that nothing crosses a ring. */
#pragma once

#include "dataplane/switch.h"

/* Fills in each worker's CPU, and returns how many workers there are. */
unsigned sl_layout_cpus(const struct sl_switch_config *config, int cpus[SL_WORKERS_MAX]);

/* After the ports have started. Destroy the workers even after a failure. */
bool sl_layout_create_workers(struct sl_switch *sw, const struct sl_switch_config *config,
			      struct sl_error *error);
void sl_layout_destroy_workers(struct sl_switch *sw);
