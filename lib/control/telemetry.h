/* The status document for DPDK's telemetry, as dpdk-telemetry.py reads it.
 *
 * DPDK calls from threads of its own, but the switch belongs to the control thread. So that thread
 * lends it out while it sleeps, and a caller waits for that. No worker is involved. A process has
 * one telemetry socket, and so at most one switch open here. */
#pragma once

#include "control/exporter.h"

void sl_telemetry_open(sl_status_fn *status, void *context);
void sl_telemetry_close(void);

/* Between these two, other threads may call the function, one at a time. */
void sl_telemetry_lend(void);
void sl_telemetry_take_back(void);
