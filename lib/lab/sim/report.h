/* A finished sweep as tables for people, as CSV or JSON, and as a picture. */
#pragma once

#include "lab/plot.h"
#include "lab/sim/sweep.h"

void sl_sweep_print(const struct sl_sweep *sweep, FILE *file);

/* Every sweep has the same columns, so that files can be joined. TRAFFIC fills the first. */
void sl_sweep_print_csv(const struct sl_sweep *sweep, const char *traffic, bool with_headings,
			FILE *file);
json_t *sl_sweep_json(const struct sl_sweep *sweep, const char *traffic);

void sl_sweep_plot(const struct sl_sweep *sweep, struct sl_plot *plot);
