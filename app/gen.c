#include "gen.h"

#include <signal.h>
#include <unistd.h>

#include "base/output.h"
#include "commands.h"
#include "lab/capture.h"
#include "lab/plot.h"
#include "lab/source.h"
#include "options.h"

static struct sl_workload *load_workload(const struct app_gen *gen, struct sl_error *error)
{
	struct sl_workload_builder builder = { 0 };

	if (gen->workload)
		return sl_source_load(gen->workload, &gen->workload_options, error);
	sl_workload_add(&builder, gen->size_bytes, 1);
	return sl_workload_finish(&builder);
}

/* Stops early if the file takes no more. */
static void write_frames(const struct app_gen *gen, struct sl_traffic *traffic, FILE *file)
{
	static char buffer[1 << 16]; /* what a pipe holds */
	struct sl_framer *framer = sl_framer_create(&gen->setup.offer);
	uint32_t snap_bytes = sl_saturate_u32(gen->snap_bytes);
	struct sl_traffic_packet packets[SL_BURST];
	uint8_t bytes[SL_OFFER_FRAME_MAX_BYTES];
	struct sl_capture_frame frame = { .data = bytes };
	unsigned count;

	setvbuf(file, buffer, _IOFBF, sizeof(buffer));
	sl_capture_write_header(file, SL_CAPTURE_ETHERNET);
	while (!ferror(file) && (count = sl_traffic_take(traffic, SL_NEVER, packets, SL_BURST))) {
		for (unsigned i = 0; i < count; i++) {
			frame.length_bytes =
				sl_framer_write(framer, &packets[i], bytes, snap_bytes);
			frame.held_bytes = SL_MIN(frame.length_bytes, snap_bytes);
			frame.time_ns = packets[i].time_ns;
			sl_capture_write(file, &frame);
		}
	}
	sl_framer_destroy(framer);
}

static bool write_file(const struct app_gen *gen, struct sl_error *error)
{
	bool is_piped = !strcmp(gen->output, "-");
	struct sl_output output;

	if (is_piped && isatty(STDOUT_FILENO))
		return sl_fail(error, "a capture is binary: name a file, or pipe it to a program");
	if (!sl_output_open(&output, gen->output, &gen->workload, 1, error))
		return false;

	struct sl_traffic *traffic = sl_traffic_create(&gen->setup.offer, error);

	if (traffic)
		write_frames(gen, traffic, output.file);

	bool ok = traffic && sl_output_commit(&output, error);

	if (ok)
		app_gen_report_file(gen, sl_traffic_totals(traffic), is_piped ? stderr : stdout);
	sl_output_discard(&output);
	sl_traffic_destroy(traffic);
	return ok;
}

/* The first signal ends the sending, and a second the waiting. */
static bool run_tester(const struct app_gen *gen, struct sl_tester *tester, const sigset_t *signals,
		       struct sl_error *error)
{
	const struct timespec pause = { .tv_nsec = 20 * SL_NS_PER_MS };

	if (!sl_tester_start(tester, error))
		return false;
	if (!gen->setup.tx_device)
		fprintf(stderr, "shortlane: receiving on %s\n", gen->setup.rx_device);
	while (!sl_tester_is_done(tester)) {
		if (sigtimedwait(signals, NULL, &pause) > 0)
			sl_tester_interrupt(tester);
	}
	return sl_tester_finish(tester, error);
}

static bool draw(struct sl_plot *plot, const struct sl_tester *tester, struct sl_error *error)
{
	sl_plot_panel(plot, "Measured slowdown", sl_axis_bytes, sl_axis_slowdown);
	sl_plot_slowdowns(plot, "received", sl_tester_received(tester).completions);
	return sl_plot_commit(plot, error);
}

static bool run_live(const struct app_gen *gen, struct sl_error *error)
{
	struct sl_plot *plot = gen->plot ? sl_plot_open(gen->plot, &gen->workload, 1, error) : NULL;
	sigset_t signals;

	if (gen->plot && !plot)
		return false;
	sigemptyset(&signals);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	sigprocmask(SIG_BLOCK, &signals, NULL); /* before there are threads, so they inherit it */

	struct sl_tester *tester =
		sl_tester_create(&gen->setup, gen->eal_arguments, gen->eal_argument_count, error);
	bool ok = tester && run_tester(gen, tester, &signals, error);

	if (ok)
		app_gen_report_live(gen, tester);
	ok = ok && (!plot || draw(plot, tester, error));
	sl_tester_destroy(tester);
	sl_plot_destroy(plot);
	return ok;
}

int app_gen(int argc, char **argv)
{
	struct sl_workload *workload = NULL;
	struct sl_error error;
	struct app_gen gen;
	bool ok = true;

	app_gen_parse(&gen, argc, argv);
	if (gen.workload || gen.size_bytes) {
		gen.setup.offer.workload = workload = load_workload(&gen, &error);
		ok = workload && sl_offer_check_workload(&gen.setup.offer, &error);
	}
	ok = ok && (gen.output ? write_file(&gen, &error) : run_live(&gen, &error));
	sl_workload_destroy(workload);
	return ok ? APP_DONE : app_fail(&error);
}
