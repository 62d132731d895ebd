/* The status document in Prometheus's text format. docs/metrics.md lists the metrics. */
#pragma once

#include "base/json.h"

#define SL_METRICS_CONTENT_TYPE "text/plain; version=0.0.4; charset=utf-8"

void sl_metrics_print(json_t *status, FILE *file);
