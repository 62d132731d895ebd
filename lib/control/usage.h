/* What one port's middlebox stage has done lately: how busy it kept the CPU and the link, and which
 * shares its flows had. Owned by the control thread, which works them out from the stage's gauges.
 */
#pragma once

#include "dataplane/middlebox.h"

struct sl_usage;

struct sl_usage *sl_usage_create(const struct sl_middlebox_gauges *gauges, uint64_t now_ns);
void sl_usage_destroy(struct sl_usage *usage);

/* Ends an interval and starts the next. SURVEYS are the COUNT that were made in it. */
void sl_usage_measure(struct sl_usage *usage, const struct sl_middlebox_survey *surveys,
		      unsigned count, double fairness, uint64_t now_ns);

/* The running totals and the last interval's figures, which docs/middlebox.md lists. */
json_t *sl_usage_report(const struct sl_usage *usage, const struct sl_config *config);
