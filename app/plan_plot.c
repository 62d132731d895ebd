#include <stdlib.h>

#include "base/memory.h"
#include "model/policy.h"
#include "plan_report.h"

#define PLAN SL_POLICY_COUNT /* drawn as one more policy */
#define VISIBLE_CHANGE 1.04  /* of a size or a slowdown, from one point to the next */
#define LOAD_STEPS 20

static const unsigned drawn[] = { PLAN,		  SL_POLICY_FIFO, SL_POLICY_SRPT,
				  SL_POLICY_PSJF, SL_POLICY_PS,	  SL_POLICY_EQUAL_SIZES };

static void start_curve(struct sl_plot *plot, unsigned policy, enum sl_curve_style style)
{
	sl_plot_curve(plot, policy == PLAN ? "this plan" : sl_policy_names[policy].title, style);
}

static double evaluate(const struct app_plan_report *report, const struct sl_mg1 *queue,
		       unsigned policy, double *slowdowns)
{
	const struct sl_ads_plan *plan = report->plan;

	if (policy == PLAN)
		return sl_ads_evaluate(queue, plan->thresholds, plan->threshold_count, slowdowns)
			.mean_slowdown;
	return sl_policy_evaluate(queue, policy, app_plan_rival_levels(report), slowdowns)
		.mean_slowdown;
}

static bool differ(double a, double b)
{
	return a > b * VISIBLE_CHANGE || b > a * VISIBLE_CHANGE;
}

/* Leaves out the sizes that would not show, but neither side of a threshold's jump. */
static void draw_by_size(const struct app_plan_report *report, unsigned policy,
			 struct sl_plot *plot)
{
	const struct sl_workload *workload = report->queue->workload;
	double *slowdowns = sl_alloc(workload->count, sizeof(*slowdowns));

	evaluate(report, report->queue, policy, slowdowns);
	start_curve(plot, policy, workload->count < 20 ? SL_CURVE_MARKED : SL_CURVE_LINE);
	for (size_t i = 0, last = 0; i < workload->count; i++) {
		double bytes = (double)workload->sizes[i].bytes;

		if (!i || i + 1 == workload->count || differ(slowdowns[i], slowdowns[last]) ||
		    differ(slowdowns[i], slowdowns[i + 1]) ||
		    differ(bytes, (double)workload->sizes[last].bytes)) {
			sl_plot_point(plot, bytes, slowdowns[i]);
			last = i;
		}
	}
	free(slowdowns);
}

static void draw_by_load(const struct app_plan_report *report, unsigned policy,
			 struct sl_plot *plot)
{
	start_curve(plot, policy, policy == PLAN ? SL_CURVE_MARKED : SL_CURVE_LINE);
	for (unsigned step = 1; step < LOAD_STEPS; step++) {
		struct sl_mg1 *queue = sl_mg1_create(report->queue->workload,
						     (double)step / LOAD_STEPS, report->link);

		sl_plot_point(plot, queue->load, evaluate(report, queue, policy, NULL));
		sl_mg1_destroy(queue);
	}
}

void app_plan_draw(const struct app_plan_report *report, struct sl_plot *plot)
{
	char *title = sl_format("Slowdown by size at load %g", report->queue->load);

	sl_plot_panel(plot, title, sl_axis_bytes, sl_axis_slowdown);
	free(title);
	for (size_t i = 0; i < SL_COUNT(drawn); i++)
		draw_by_size(report, drawn[i], plot);

	sl_plot_panel(plot, "Mean slowdown with the same thresholds",
		      (struct sl_axis){ "load", false }, sl_axis_slowdown);
	for (size_t i = 0; i < SL_COUNT(drawn); i++)
		draw_by_load(report, drawn[i], plot);
}
