#include "plan_report.h"

#include <inttypes.h>

#include "base/json.h"
#include "base/table.h"
#include "base/units.h"
#include "classify/packet.h"
#include "model/policy.h"

struct level {
	uint64_t low_bytes, high_bytes; /* the smallest and largest size that occur in it */
	struct sl_outcome outcome;
};

/* The bytes in a printed size of 1. Without a link, times are in the same unit. */
static uint64_t unit_bytes(const struct app_plan_report *report)
{
	return report->link ? 1 : report->queue->workload->unit_bytes;
}

static double in_units(const struct app_plan_report *report, double amount)
{
	return amount / (double)unit_bytes(report);
}

static struct level get_level(const struct app_plan_report *report, unsigned index)
{
	const struct sl_workload *workload = report->queue->workload;
	const uint32_t *thresholds = report->plan->thresholds;
	unsigned count = report->plan->threshold_count;
	size_t first = index ? sl_workload_rank(workload, thresholds[index - 1]) : 0;

	return (struct level){
		workload->sizes[first].bytes,
		index < count ? thresholds[index] : workload->sizes[workload->count - 1].bytes,
		sl_ads_evaluate_level(report->queue, thresholds, count, index),
	};
}

static struct sl_outcome evaluate_rival(const struct app_plan_report *report, enum sl_policy policy)
{
	return sl_policy_evaluate(report->queue, policy, app_plan_rival_levels(report), NULL);
}

static void print_setting(const struct app_plan_report *report)
{
	const struct sl_workload *workload = report->queue->workload;

	printf("Mean size %s, load %.10g, least mean %s.\n",
	       sl_show_bytes(workload->mean_bytes).text, report->queue->load,
	       report->goal->objective == SL_ADS_SLOWDOWN ? "slowdown" : "completion time");
	if (report->link)
		printf("Sizes are bytes. Times are at %s with headers and framing, MTU %u.\n",
		       sl_show_rate((double)report->link->rate_bps).text, report->link->mtu_bytes);
	else if (unit_bytes(report) > 1)
		printf("Sizes are in units of %" PRIu64 " bytes. A time of 1 sends one unit.\n",
		       unit_bytes(report));
	else
		puts("Sizes are bytes. A time of 1 sends one byte.");
	if (workload->count > SL_ADS_MAX_LEVELS)
		printf("With more than %d sizes, thresholds are chosen from a geometric grid.\n",
		       SL_ADS_MAX_LEVELS);
}

static void add_outcome_cells(struct sl_table *table, const struct app_plan_report *report,
			      const struct sl_outcome *outcome)
{
	if (report->link)
		sl_table_cell(table, "%s", sl_show_time(outcome->mean_completion).text);
	else
		sl_table_cell(table, "%.3f", in_units(report, outcome->mean_completion));
	sl_table_cell(table, "%.3f", outcome->mean_slowdown);
	sl_table_cell(table, "%.3f", outcome->max_slowdown);
	if (isnan(outcome->mean_impoliteness))
		sl_table_cell(table, "-");
	else
		sl_table_cell(table, "%.3f", outcome->mean_impoliteness);
}

#define OUTCOME_HEADINGS "|completion|slowdown|worst slowdown|impoliteness"

static void print_levels(const struct app_plan_report *report)
{
	struct sl_table *table = sl_table_create("level|from|to|messages|load" OUTCOME_HEADINGS);

	for (unsigned i = 0; i <= report->plan->threshold_count; i++) {
		struct level level = get_level(report, i);

		sl_table_cell(table, "%u", i);
		sl_table_cell(table, "%" PRIu64, level.low_bytes / unit_bytes(report));
		sl_table_cell(table, "%" PRIu64, level.high_bytes / unit_bytes(report));
		sl_table_cell(table, "%.3g%%", 100 * level.outcome.share);
		sl_table_cell(table, "%.4f", level.outcome.load);
		add_outcome_cells(table, report, &level.outcome);
	}
	sl_table_print(table, stdout);
	sl_table_destroy(table);
}

static void print_policies(const struct app_plan_report *report)
{
	struct sl_table *table = sl_table_create("<policy" OUTCOME_HEADINGS);

	sl_table_cell(table, "this plan");
	add_outcome_cells(table, report, &report->plan->outcome);
	for (enum sl_policy policy = 0; policy < SL_POLICY_COUNT; policy++) {
		struct sl_outcome outcome = evaluate_rival(report, policy);

		sl_table_cell(table, "%s", sl_policy_names[policy].title);
		add_outcome_cells(table, report, &outcome);
	}
	sl_table_print(table, stdout);
	sl_table_destroy(table);
}

static void print_configuration(const struct sl_ads_plan *plan)
{
	if (plan->threshold_count >= SL_LEVELS_MAX) {
		printf("A port has at most %d levels: plan with --queues %d to configure one.\n",
		       SL_LEVELS_MAX, SL_LEVELS_MAX);
		return;
	}
	printf("For the port's section of a configuration:\n%s",
	       plan->threshold_count ? "thresholds = " : "scheduler = fifo");
	for (unsigned i = 0; i < plan->threshold_count; i++)
		printf("%s%s", i ? "," : "", sl_show_exact(plan->thresholds[i]).text);
	putchar('\n');
}

void app_plan_print(const struct app_plan_report *report)
{
	print_setting(report);
	putchar('\n');
	print_levels(report);
	putchar('\n');
	print_policies(report);
	putchar('\n');
	print_configuration(report->plan);
}

/* Adds the outcome's fields to OBJECT, and returns that. */
static json_t *with_outcome(json_t *object, const struct app_plan_report *report,
			    const struct sl_outcome *outcome)
{
	double max_impoliteness =
		isnan(outcome->mean_impoliteness) ? NAN : outcome->max_impoliteness;

	json_object_update_new(
		object, json_pack("{so so so so so}", "mean_completion",
				  sl_json_number(in_units(report, outcome->mean_completion)),
				  "mean_slowdown", sl_json_number(outcome->mean_slowdown),
				  "mean_impoliteness", sl_json_number(outcome->mean_impoliteness),
				  "max_slowdown", sl_json_number(outcome->max_slowdown),
				  "max_impoliteness", sl_json_number(max_impoliteness)));
	return object;
}

static json_t *levels_json(const struct app_plan_report *report)
{
	json_t *levels = json_array();

	for (unsigned i = 0; i <= report->plan->threshold_count; i++) {
		struct level level = get_level(report, i);
		json_t *object = json_pack(
			"{sI sI sf sf}", "from", (json_int_t)(level.low_bytes / unit_bytes(report)),
			"to", (json_int_t)(level.high_bytes / unit_bytes(report)), "share",
			level.outcome.share, "load", level.outcome.load);

		json_array_append_new(levels, with_outcome(object, report, &level.outcome));
	}
	return levels;
}

static json_t *policies_json(const struct app_plan_report *report)
{
	json_t *policies = json_object();

	for (enum sl_policy policy = 0; policy < SL_POLICY_COUNT; policy++) {
		struct sl_outcome outcome = evaluate_rival(report, policy);

		json_object_set_new(policies, sl_policy_names[policy].key,
				    with_outcome(json_object(), report, &outcome));
	}
	return policies;
}

void app_plan_print_json(const struct app_plan_report *report)
{
	const struct sl_ads_plan *plan = report->plan;
	json_t *thresholds = json_array();

	for (unsigned i = 0; i < plan->threshold_count; i++)
		json_array_append_new(thresholds,
				      json_integer(plan->thresholds[i] / unit_bytes(report)));

	json_t *object =
		json_pack("{so so sI ss sf sf}", "thresholds", thresholds, "thresholds_bytes",
			  sl_json_u32_array(plan->thresholds, plan->threshold_count), "unit_bytes",
			  (json_int_t)unit_bytes(report), "time_unit", report->link ? "ns" : "size",
			  "load", report->queue->load, "mean_size",
			  in_units(report, report->queue->workload->mean_bytes));

	with_outcome(object, report, &plan->outcome);
	json_object_set_new(object, "levels", levels_json(report));
	json_object_set_new(object, "policies", policies_json(report));
	sl_json_print(object, stdout);
}
