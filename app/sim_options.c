#include <sched.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/units.h"
#include "config/key.h"
#include "sim.h"
#include "workload_options.h"

#define DEFAULT_LOAD 0.9
#define DEFAULT_MESSAGES 100000
#define DEFAULT_RUNS 10
#define LOAD_MIN 1e-6
#define LOAD_MAX 1e6
#define MESSAGES_MAX UINT64_C(1000000000000)
#define SAMPLE_THRESHOLD_MAX 1000000

/* The options that shape every class. */
struct shape {
	struct sl_class defaults;
	struct sl_memory_file text;
};

static bool split(const char *text, struct sl_list *list, struct sl_error *error)
{
	if (strlen(text) >= SL_VALUE_BYTES)
		return sl_fail(error, "is too long (keep it under %d characters)", SL_VALUE_BYTES);
	sl_list_split(list, text);
	return list->count || sl_fail(error, "is empty");
}

static void add_scheduler(struct sl_sweep *sweep, const struct sl_scheduler *scheduler)
{
	for (unsigned i = 0; i < sweep->scheduler_count; i++)
		if (sweep->schedulers[i] == scheduler)
			return;
	sweep->schedulers[sweep->scheduler_count++] = scheduler;
}

static bool take_schedulers(const struct app_option *option, const char *text,
			    struct sl_error *error)
{
	struct sl_list names;

	if (!strcasecmp(text, "all")) {
		for (unsigned i = 0; i < SL_SCHEDULER_COUNT; i++)
			add_scheduler(option->target, &sl_schedulers[i]);
		return true;
	}
	if (!split(text, &names, error))
		return false;
	for (unsigned i = 0; i < names.count; i++) {
		const struct sl_scheduler *scheduler = sl_scheduler_find(names.items[i], error);

		if (!scheduler)
			return false;
		add_scheduler(option->target, scheduler);
	}
	return true;
}

/* ITEM is a load, or FIRST:LAST:STEP. */
static bool add_loads(struct sl_sweep *sweep, const char *item, struct sl_error *error)
{
	double range[SL_LAW_PARAMETERS] = { 0, 0, 1 };
	char *listed = sl_format(":%s", item);
	int count = sl_law_parameters(listed, range, error);

	free(listed);
	range[1] = count == 1 ? range[0] : range[1];
	if ((count != 1 && count != 3) || range[0] < LOAD_MIN || range[1] < range[0] ||
	    range[1] > LOAD_MAX || !range[2])
		return sl_fail(error,
			       "\"%s\": write a load above 0 such as 0.9, or FIRST:LAST:STEP",
			       item);
	for (unsigned i = 0; i <= (range[1] - range[0]) / range[2] + 1e-9; i++) {
		if (sweep->load_count == SL_SWEEP_LOADS_MAX)
			return sl_fail(error, "has more than %d loads (take a longer step)",
				       SL_SWEEP_LOADS_MAX);
		/* So that 0.1 + 2 * 0.1 is the same run as 0.3. */
		sweep->loads[sweep->load_count++] = round((range[0] + i * range[2]) * 1e12) / 1e12;
	}
	return true;
}

static int compare_loads(const void *left, const void *right)
{
	const double *a = left, *b = right;

	return (*a > *b) - (*a < *b);
}

static bool take_loads(const struct app_option *option, const char *text, struct sl_error *error)
{
	struct sl_sweep *sweep = option->target;
	struct sl_list items;

	if (!split(text, &items, error))
		return false;
	for (unsigned i = 0; i < items.count; i++)
		if (!add_loads(sweep, items.items[i], error))
			return false;
	qsort(sweep->loads, sweep->load_count, sizeof(*sweep->loads), compare_loads);
	return true;
}

static bool take_size(const struct app_option *option, const char *text, struct sl_error *error)
{
	double *size = option->target;

	return sl_law_parse_value(text, size, error) &&
	       (*size > 0 || sl_fail(error, "\"%s\": must be above 0", text));
}

static bool take_thresholds(const struct app_option *option, const char *text,
			    struct sl_error *error)
{
	struct sl_sweep *sweep = option->target;
	struct sl_list items;

	if (!split(text, &items, error))
		return false;
	sweep->threshold_count = strcasecmp(text, "auto") ? items.count : 0;
	for (unsigned i = 0; i < sweep->threshold_count; i++) {
		if (!take_size(&(struct app_option){ .target = &sweep->thresholds[i] },
			       items.items[i], error))
			return false;
		if (i && sweep->thresholds[i] <= sweep->thresholds[i - 1])
			return sl_fail(error, "\"%s\": must rise (try 5,32,84)", text);
	}
	return true;
}

static bool take_probability(const struct app_option *option, const char *text,
			     struct sl_error *error)
{
	const double *probability = option->target;

	return app_take_number(option, text, error) &&
	       ((*probability >= 1e-6 && *probability <= 1) ||
		sl_fail(error, "\"%s\": keep it from 1e-6 to 1", text));
}

static bool take_positive(const struct app_option *option, const char *text, struct sl_error *error)
{
	const uint64_t *count = option->target;

	return app_take_count(option, text, error) &&
	       ((*count && *count <= MESSAGES_MAX) ||
		sl_fail(error, "\"%s\": keep it from 1 to 1e12", text));
}

static bool take_shape(const struct app_option *option, const char *text, struct sl_error *error)
{
	struct shape *shape = option->target;

	fprintf(shape->text.file, " --%s %s", option->name, text);
	return sl_class_set(&shape->defaults, option->name, text, error);
}

static void check_file(const struct app_sim_request *request, int class_count, const char *shape)
{
	const struct sl_sweep *sweep = &request->sweep;

	if (class_count || *shape || sweep->load_count || sweep->messages ||
	    request->workload.reading || request->workload.unit_bytes)
		app_usage_error("--arrivals gives all the messages: leave out SIZES, --load, "
				"--messages and what shapes them");
}

static void add_classes(struct sl_sweep *sweep, const struct app_command_line *line,
			const struct sl_class *defaults)
{
	struct sl_error error;

	if (!line->operand_count)
		app_usage_error(
			"give SIZES, such as heavy-tail or exponential, or --arrivals FILE");
	for (int i = 0; i < line->operand_count; i++)
		if (!sl_scenario_add(&sweep->scenario, line->operands[i], defaults, &error))
			app_usage_error("%s", error.text);
	if (!sweep->load_count)
		sweep->loads[sweep->load_count++] = DEFAULT_LOAD;
	if (sweep->loads[sweep->load_count - 1] >= 1 && !sweep->messages &&
	    !sweep->scenario.classes->clients)
		app_usage_error(
			"at a load of 1 or more the queue grows without end: give --messages");
	sweep->messages = sweep->messages ?: DEFAULT_MESSAGES;
}

static void apply_defaults(struct app_sim_request *request)
{
	struct sl_sweep *sweep = &request->sweep;
	struct sl_error never;
	cpu_set_t cpus;

	if (!sweep->scheduler_count)
		add_scheduler(sweep, sl_scheduler_find("ads", &never));
	if (!sweep->threads)
		sweep->threads = sched_getaffinity(0, sizeof(cpus), &cpus) ? 1 : CPU_COUNT(&cpus);
	if (!sweep->runs)
		sweep->runs = request->arrivals ? 1 : DEFAULT_RUNS;
	if (sweep->runs * sweep->scheduler_count * SL_MAX(sweep->load_count, 1) > SL_SWEEP_RUNS_MAX)
		app_usage_error("more than %d runs in all (split the sweep by --seed or --load)",
				SL_SWEEP_RUNS_MAX);
	if (request->csv && request->json)
		app_usage_error("give --csv or --json, not both");
	if (request->no_header && !request->csv)
		app_usage_error("--no-header needs --csv");
	if (request->plot && request->output && !strcmp(request->plot, request->output))
		app_usage_error("--output and --plot are both \"%s\"", request->plot);
}

static char *describe_traffic(const struct app_sim_request *request,
			      const struct app_command_line *line, const char *shape)
{
	struct sl_memory_file memory;
	FILE *file = sl_memory_file_open(&memory);

	for (int i = 0; i < line->operand_count; i++)
		fprintf(file, "%s%s", i ? " " : "", line->operands[i]);
	fputs(request->arrivals ?: shape, file);
	return sl_memory_file_close(&memory);
}

void app_sim_parse(struct app_sim_request *request, int argc, char **argv)
{
	struct sl_sweep *sweep = &request->sweep;
	struct shape shape = { .defaults = sl_class_default() };
	uint64_t sample_threshold = 1;
	const struct app_option options[] = {
		{ "scheduler", "NAMES", "such as fifo,ads,srpt, or all (ads)", take_schedulers,
		  sweep },
		{ "load", "LOADS", "such as 0.5,0.9 or 0.1:0.9:0.1 (0.9)", take_loads, sweep },
		{ "arrivals", "FILE", "take the messages from a CSV file of arrival,size",
		  app_take_text, &request->arrivals },
		{ "gaps", "LAW", "between arrivals: poisson, uniform, periodic or a law (poisson)",
		  take_shape, &shape },
		{ "width", "COUNT", "messages in a batch, such as 8 or geometric:100 (1)",
		  take_shape, &shape },
		{ "burst", "COUNT", "batches that each follow the end of the last (1)", take_shape,
		  &shape },
		{ "think", "LAW", "the pause between those (exponential, a batch's time)",
		  take_shape, &shape },
		{ "clients", "N", "a closed model, in which the load sets the pauses", take_shape,
		  &shape },
		APP_WORKLOAD_OPTIONS(&request->workload),
		{ "thresholds", "SIZES", "for ads (auto: the best for each load)", take_thresholds,
		  sweep },
		{ "queues", "K", "for automatic thresholds and equal splits (8)", app_take_queues,
		  &sweep->goal.levels },
		{ "objective", "mct|slowdown", "what automatic thresholds minimise (mct)",
		  app_take_objective, &sweep->goal.objective },
		{ "sift-probability", "P", "that sift samples a packet (0.01)", take_probability,
		  &sweep->sampling.probability },
		{ "sift-threshold", "N", "the samples that make a message long (1)", take_positive,
		  &sample_threshold },
		{ "sift-packet", "SIZE", "of sift's packets (1; 1024 if sizes are bytes)",
		  take_size, &sweep->packet_size },
		{ "sift-whole", NULL, "a sampled message waits whole in the low queue",
		  app_take_flag, &sweep->sift_moves_whole },
		{ "messages", "COUNT", "measured in each run (100K)", take_positive,
		  &sweep->messages },
		{ "warmup", "COUNT", "messages before those (0)", app_take_count, &sweep->warmup },
		{ "runs", "COUNT", "for each load and scheduler (10)", take_positive,
		  &sweep->runs },
		{ "seed", "NUMBER", "the same seed gives the same results (1)", app_take_count,
		  &sweep->seed },
		{ "j|jobs", "COUNT", "runs at a time (one for each CPU)", take_positive,
		  &sweep->threads },
		{ "csv", NULL, "report as CSV", app_take_flag, &request->csv },
		{ "no-header", NULL, "leave out its first row, to append to a file", app_take_flag,
		  &request->no_header },
		{ "json", NULL, "report as JSON", app_take_flag, &request->json },
		{ "o|output", "FILE", "write the report here, whole or not at all", app_take_text,
		  &request->output },
		{ "plot", "FILE", "draw slowdown by size and curves by load, as .svg or .png",
		  app_take_text, &request->plot },
		{ 0 },
	};
	struct app_command_line line = {
		.synopsis = "SIZES[,KEY=VALUE...]... | --arrivals FILE [OPTIONS]",
		.about = "Simulates whole messages on a link of rate 1, and sets formulas beside "
			 "the results.\n"
			 "SIZES is a workload as for plan, a number, or a law: uniform:LOW:HIGH,\n"
			 "exponential:MEAN, pareto:SHAPE:MEAN, lomax:SHAPE:MEAN, "
			 "weibull:SHAPE:MEAN,\n"
			 "bounded-pareto:SHAPE:LOW:HIGH or discrete-pareto:SHAPE:LOW:HIGH. Each is "
			 "a class,\n"
			 "whose keys are share (of the load), gaps, width, burst, think and "
			 "clients.\n"
			 "Schedulers: fifo, ps, srpt, psjf, las, ads, equal-split, equal-load, "
			 "sift, sift-ps,\n"
			 "fsp, sfs, pfsp, ofsp, batch-srpt, batch-ps and vfs.",
		.options = options,
		.max_operands = SL_SCENARIO_CLASSES_MAX,
	};

	sweep->goal = sl_ads_goal(8);
	sweep->sampling.probability = 0.01;
	sweep->seed = 1;
	sl_memory_file_open(&shape.text);
	app_parse(&line, argc, argv);
	if (sample_threshold > SAMPLE_THRESHOLD_MAX)
		app_usage_error("--sift-threshold is at most %d", SAMPLE_THRESHOLD_MAX);
	sweep->sampling.threshold = sample_threshold;

	char *shape_text = sl_memory_file_close(&shape.text);

	if (request->arrivals)
		check_file(request, line.operand_count, shape_text);
	else
		add_classes(sweep, &line, &shape.defaults);
	apply_defaults(request);
	request->traffic = describe_traffic(request, &line, shape_text);
	free(shape_text);
}
