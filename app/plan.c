#include <limits.h>
#include <stdlib.h>

#include "base/memory.h"
#include "commands.h"
#include "lab/source.h"
#include "plan_report.h"
#include "workload_options.h"

struct request {
	double load;
	struct sl_ads_goal goal;
	struct sl_workload_options workload;
	struct sl_mg1_link link; /* its rate is 0 in the paper's model */
	const char *plot_path;
	bool json;
};

static bool take_load(const struct app_option *option, const char *text, struct sl_error *error)
{
	const double *load = option->target;

	if (!app_take_number(option, text, error))
		return false;
	return (*load >= 1e-9 && *load < 1) ||
	       sl_fail(error, "\"%s\": must be above 0 and below 1 (try 0.9 or 90%%)", text);
}

static bool take_limit(const struct app_option *option, const char *text, struct sl_error *error)
{
	return app_take_number(option, text, error) &&
	       (*(double *)option->target >= 0 ||
		sl_fail(error, "\"%s\": cannot be negative", text));
}

static struct sl_workload *load_merged(char *const *names, int count,
				       const struct sl_workload_options *options,
				       struct sl_error *error)
{
	struct sl_workload **parts = sl_alloc(count, sizeof(*parts));
	int loaded = 0;

	while (loaded < count && (parts[loaded] = sl_source_load(names[loaded], options, error)))
		loaded++;

	struct sl_workload *merged = loaded == count ? sl_workload_merge(parts, count) : NULL;

	while (loaded--)
		sl_workload_destroy(parts[loaded]);
	free(parts);
	return merged;
}

static bool plan_and_print(const struct request *request, const struct sl_workload *workload,
			   struct sl_plot *plot, struct sl_error *error)
{
	const struct sl_mg1_link *link = request->link.rate_bps ? &request->link : NULL;
	struct sl_mg1 *queue = sl_mg1_create(workload, request->load, link);
	struct sl_ads_plan plan;
	struct app_plan_report report = { queue, link, &request->goal, &plan };
	bool solved = sl_ads_solve(queue, &request->goal, &plan, error);

	if (solved && request->json)
		app_plan_print_json(&report);
	else if (solved)
		app_plan_print(&report);
	if (solved && plot)
		app_plan_draw(&report, plot);
	sl_mg1_destroy(queue);
	return solved && sl_plot_commit(plot, error);
}

int app_plan(int argc, char **argv)
{
	struct request request = { .load = 0.9, .goal = sl_ads_goal(8) };
	const struct app_option options[] = {
		{ "load", "FRACTION", "how busy the link is (0.9)", take_load, &request.load },
		{ "queues", "K", "the most levels, or unlimited (8)", app_take_queues,
		  &request.goal.levels },
		{ "objective", "mct|slowdown", "the mean to minimise (mct, the completion time)",
		  app_take_objective, &request.goal.objective },
		{ "max-slowdown", "S", "a limit on every size's slowdown", take_limit,
		  &request.goal.max_slowdown },
		{ "max-impoliteness", "R", "a limit on the load that overtakes any size",
		  take_limit, &request.goal.max_impoliteness },
		APP_WORKLOAD_OPTIONS(&request.workload),
		{ "rate", "RATE", "count headers and framing, and give real times", app_take_rate,
		  &request.link.rate_bps },
		{ "mtu", "BYTES", "with --rate, the RoCE path MTU (1024)", app_take_mtu,
		  &request.link.mtu_bytes },
		{ "plot", "FILE", "draw slowdown by size and by load, as .svg or .png",
		  app_take_text, &request.plot_path },
		{ "json", NULL, "print one JSON object", app_take_flag, &request.json },
		{ 0 },
	};
	struct app_command_line line = {
		.synopsis = "WORKLOAD... [OPTIONS]",
		.about = "Finds the best thresholds for a workload, and compares them with other "
			 "policies.\n"
			 "A WORKLOAD is heavy-tail, pareto, uniform, a CDF file or a capture.\n"
			 "Several are merged.",
		.options = options,
		.min_operands = 1,
		.max_operands = INT_MAX,
	};
	struct sl_plot *plot = NULL;
	struct sl_error error;

	app_parse(&line, argc, argv);
	if (request.link.mtu_bytes && !request.link.rate_bps)
		app_usage_error("--mtu needs --rate");
	if (!request.link.mtu_bytes)
		request.link.mtu_bytes = SL_LINK_DEFAULT_MTU_BYTES;
	if (request.plot_path &&
	    !(plot = sl_plot_open(request.plot_path, (const char **)line.operands,
				  line.operand_count, &error)))
		return app_fail(&error);

	struct sl_workload *workload =
		load_merged(line.operands, line.operand_count, &request.workload, &error);
	bool done = workload && plan_and_print(&request, workload, plot, &error);

	sl_plot_destroy(plot);
	sl_workload_destroy(workload);
	return done ? APP_DONE : app_fail(&error);
}
