/* The status: one JSON document with all that can be seen of a switch.
 *
 * `ctl show`, `ctl top`, the report of `run`, the metrics and telemetry are all made from it. A new
 * figure takes a field in status.c, a column in show.c, a row in metrics.c, and a line in each of
 * docs/control.md and docs/metrics.md. Fields end in their unit; what does not apply is null or
 * absent. */
#pragma once

#include "control/control.h"

/* Lists up to MACS of the bridge's addresses. It only reads counters, so no worker notices. */
json_t *sl_status(struct sl_control *control, uint32_t macs);
