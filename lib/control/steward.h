/* The policy behind the middlebox stages: it refits the functions' costs, chooses the fairness when
 * that is automatic, and measures what came of it. It is given the time, so a replay drives it too.
 *
 * Owned by the control thread. */
#pragma once

#include "dataplane/middlebox.h"

#define SL_STEWARD_PERIOD_NS (100 * SL_NS_PER_MS)

struct sl_steward;

struct sl_steward *sl_steward_create(void);
void sl_steward_destroy(struct sl_steward *steward);

/* BOX, which may be NULL, must outlive the steward. */
void sl_steward_watch(struct sl_steward *steward, unsigned port, struct sl_middlebox *box,
		      uint64_t now_ns);

/* Due every period. Improves SETTINGS, and is true if the workers should be given them. */
bool sl_steward_run(struct sl_steward *steward, struct sl_middlebox_settings *settings,
		    uint64_t now_ns);

/* For a port that is watched. */
json_t *sl_steward_report_port(const struct sl_steward *steward, unsigned port,
			       const struct sl_middlebox_settings *settings,
			       const struct sl_config *config);

/* sl_functions_report(), with each function's "cost". */
json_t *sl_steward_report_functions(const struct sl_middlebox_settings *settings);
