/* What `shortlane plan` prints and draws. */
#pragma once

#include "lab/plot.h"
#include "model/ads.h"

struct app_plan_report {
	const struct sl_mg1 *queue;
	const struct sl_mg1_link *link; /* NULL in the paper's model */
	const struct sl_ads_goal *goal;
	const struct sl_ads_plan *plan;
};

/* An equal split gets the queues that the plan was allowed, or else those that it took. */
static inline unsigned app_plan_rival_levels(const struct app_plan_report *report)
{
	return report->goal->levels == SL_ADS_UNLIMITED ? report->plan->threshold_count + 1
							: report->goal->levels;
}

void app_plan_print(const struct app_plan_report *report);
void app_plan_print_json(const struct app_plan_report *report);
void app_plan_draw(const struct app_plan_report *report, struct sl_plot *plot);
