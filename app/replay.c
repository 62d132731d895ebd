#include "lab/replay.h"

#include <string.h>

#include "base/output.h"
#include "commands.h"
#include "config/key.h"
#include "dataplane/eal.h"
#include "keys.h"
#include "lab/plot.h"
#include "lab/replay_report.h"

struct request {
	const char *capture, *config, *port, *pcap, *trace, *plot;
	bool json;
	struct app_keys keys;
	size_t compared_count;
	const struct sl_discipline *compared[SL_DISCIPLINES_MAX];
};

/* The first replay is the one that the files are about. The others are for comparison. */
struct job {
	struct sl_config *config;
	struct sl_capture *capture;
	struct sl_output pcap, trace;
	struct sl_plot *plot;
	size_t count;
	struct sl_replay *replays[1 + SL_DISCIPLINES_MAX];
	const struct sl_replay_result *results[1 + SL_DISCIPLINES_MAX];
};

static bool take_compared(const struct app_option *option, const char *text, struct sl_error *error)
{
	struct request *request = option->target;
	struct sl_list names;

	if (strlen(text) >= SL_VALUE_BYTES)
		return sl_fail(error, "is too long (name each scheduler once)");
	sl_list_split(&names, text);
	for (unsigned i = 0; i < names.count; i++) {
		const struct sl_discipline *discipline = sl_discipline_find(names.items[i], error);

		if (!discipline)
			return false;
		if (request->compared_count == SL_DISCIPLINES_MAX)
			return sl_fail(error, "is too long (name each scheduler once)");
		request->compared[request->compared_count++] = discipline;
	}
	return true;
}

static bool takes_standard_output(const struct request *request)
{
	return (request->pcap && !strcmp(request->pcap, "-")) ||
	       (request->trace && !strcmp(request->trace, "-"));
}

static void parse(struct request *request, int argc, char **argv)
{
	const struct app_option own[] = {
		{ "o|output", "OUT.pcap", "save the frames as they leave", app_take_text,
		  &request->pcap },
		{ "trace", "OUT.csv", "save what became of each frame", app_take_text,
		  &request->trace },
		{ "plot", "OUT.svg", "draw slowdown by size (or .png)", app_take_text,
		  &request->plot },
		{ "compare", "NAMES", "report and draw these schedulers too, such as fifo,srpt",
		  take_compared, request },
		{ "json", NULL, "report as JSON", app_take_flag, &request->json },
		{ "config", "FILE", "take the settings from a configuration", app_take_text,
		  &request->config },
		{ "port", "NAME", "which of its ports is the link", app_take_text, &request->port },
		{ 0 },
	};
	struct app_command_line line = {
		.synopsis = "CAPTURE [OPTIONS]",
		.about = "Sends a capture through the switch and out of one link, on a virtual\n"
			 "clock, and reports completion time and slowdown by message size.\n"
			 "CAPTURE is pcap or pcapng, gzipped or not, or - for standard input.\n"
			 "The link's rate is 10G unless one is given.",
		.options = app_keys_options(&request->keys, own),
		.min_operands = 1,
		.max_operands = 1,
	};

	app_parse(&line, argc, argv);
	request->capture = line.operands[0];
	if (request->json && takes_standard_output(request))
		app_usage_error("--json needs standard output to itself");
}

static bool open_files(struct job *job, const struct request *request, struct sl_error *error)
{
	const char *const inputs[] = { request->capture, request->config };
	const size_t count = SL_COUNT(inputs);

	bool ok = (job->config = app_keys_config(&request->keys, request->config, request->port,
						 error)) &&
		  (job->capture = sl_capture_open(request->capture, error)) &&
		  (!request->plot ||
		   (job->plot = sl_plot_open(request->plot, inputs, count, error))) &&
		  (!request->pcap ||
		   sl_output_open(&job->pcap, request->pcap, inputs, count, error)) &&
		  (!request->trace ||
		   sl_output_open(&job->trace, request->trace, inputs, count, error));

	if (ok && sl_output_is_same(&job->pcap, &job->trace))
		return sl_fail(error, "%s: is both the output and the trace (choose another name)",
			       request->trace);
	return ok;
}

static bool run(struct job *job, const struct request *request, struct sl_error *error)
{
	struct sl_replay_options options = { .pcap = job->pcap.file, .trace = job->trace.file };

	if (options.pcap)
		sl_capture_write_header(options.pcap, sl_capture_link(job->capture));
	for (; job->count <= request->compared_count; job->count++) {
		if (job->count)
			options = (struct sl_replay_options){
				.discipline = request->compared[job->count - 1]
			};
		if (!(job->replays[job->count] = sl_replay_create(job->config, &options, error)))
			return false;
	}
	if (!sl_replay_feed_capture(job->replays, job->count, job->capture, error))
		return false;
	for (size_t i = 0; i < job->count; i++) {
		if (!(job->results[i] = sl_replay_finish(job->replays[i], error)))
			return false;
	}
	return true;
}

static bool save(struct job *job, struct sl_error *error)
{
	/* A failure of either file stopped the replay, which left the other incomplete too. */
	if (job->trace.file && (fflush(job->trace.file) || ferror(job->trace.file)))
		return sl_output_commit(&job->trace, error);
	if (job->plot)
		sl_replay_plot(job->results, job->count, job->plot);
	return sl_output_commit(&job->pcap, error) && sl_output_commit(&job->trace, error) &&
	       sl_plot_commit(job->plot, error);
}

int app_replay(int argc, char **argv)
{
	struct request request = { 0 };
	struct job job = { 0 };
	struct sl_error error;

	parse(&request, argc, argv);

	bool ok = open_files(&job, &request, &error) && run(&job, &request, &error) &&
		  save(&job, &error);

	if (ok && request.json)
		sl_json_print(sl_replay_json(job.results, job.count), stdout);
	else if (ok)
		sl_replay_print(job.results, job.count,
				takes_standard_output(&request) ? stderr : stdout);
	while (job.count)
		sl_replay_destroy(job.replays[--job.count]);
	sl_eal_stop();
	sl_plot_destroy(job.plot);
	sl_output_discard(&job.pcap);
	sl_output_discard(&job.trace);
	sl_capture_close(job.capture);
	sl_config_destroy(job.config);
	return ok ? APP_DONE : app_fail(&error);
}
