#include "sim.h"

#include <stdlib.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/output.h"
#include "commands.h"
#include "lab/sim/report.h"
#include "options.h"

#define CLEAR_LINE "\r\033[K"

static bool take_file(struct sl_sweep *sweep, const char *path, struct sl_error *error)
{
	const struct sl_arrivals *file = sweep->scenario.file = sl_arrivals_read(path, error);

	if (!file)
		return false;
	if (sweep->warmup >= file->count)
		return sl_fail(error, "%s: has only %zu rows (lower --warmup)", path, file->count);
	sweep->messages = file->count - sweep->warmup;
	sweep->loads[sweep->load_count++] = file->load;
	return true;
}

static bool open_outputs(const struct app_sim_request *request, struct sl_output *output,
			 struct sl_plot **plot, struct sl_error *error)
{
	const struct sl_scenario *scenario = &request->sweep.scenario;
	const char *inputs[1 + SL_SCENARIO_CLASSES_MAX] = { request->arrivals };

	for (unsigned i = 0; i < scenario->class_count; i++)
		inputs[1 + i] = scenario->classes[i].sizes_name;
	return (!request->output ||
		sl_output_open(output, request->output, inputs, SL_COUNT(inputs), error)) &&
	       (!request->plot ||
		(*plot = sl_plot_open(request->plot, inputs, SL_COUNT(inputs), error)));
}

static void show_progress(double share)
{
	fprintf(stderr, CLEAR_LINE "simulating: %.0f%%", floor(100 * share));
}

static bool simulate(struct app_sim_request *request, struct sl_error *error)
{
	struct sl_sweep *sweep = &request->sweep;
	bool on_terminal = isatty(STDERR_FILENO);

	if ((request->arrivals && !take_file(sweep, request->arrivals, error)) ||
	    !sl_scenario_complete(&sweep->scenario, &request->workload, error))
		return false;
	if (!sweep->packet_size)
		sweep->packet_size = sweep->scenario.in_bytes ? SL_LINK_DEFAULT_MTU_BYTES : 1;

	bool ok = sl_sweep_run(sweep, on_terminal ? show_progress : NULL, error);

	if (on_terminal)
		fputs(CLEAR_LINE, stderr);
	return ok;
}

static void report(const struct app_sim_request *request, FILE *file, struct sl_plot *plot)
{
	if (request->json)
		sl_json_print(sl_sweep_json(&request->sweep, request->traffic), file);
	else if (request->csv)
		sl_sweep_print_csv(&request->sweep, request->traffic, !request->no_header, file);
	else
		sl_sweep_print(&request->sweep, file);
	if (plot)
		sl_sweep_plot(&request->sweep, plot);
}

int app_sim(int argc, char **argv)
{
	struct app_sim_request request = { 0 };
	struct sl_output output = { 0 };
	struct sl_plot *plot = NULL;
	struct sl_error error;

	app_sim_parse(&request, argc, argv);

	bool ok = open_outputs(&request, &output, &plot, &error) && simulate(&request, &error);

	if (ok)
		report(&request, output.file ?: stdout, plot);
	ok = ok && sl_output_commit(&output, &error) && sl_plot_commit(plot, &error);
	sl_plot_destroy(plot);
	sl_output_discard(&output);
	sl_sweep_free(&request.sweep);
	free(request.traffic);
	return ok ? APP_DONE : app_fail(&error);
}
