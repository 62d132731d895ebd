#include "gen.h"

#include <unistd.h>

#include "base/output.h"
#include "commands.h"
#include "lab/capture.h"
#include "options.h"

static struct sl_workload *load_workload(const struct app_gen *gen, struct sl_error *error)
{
	struct sl_workload_builder builder = { 0 };

	if (gen->workload)
		return sl_workload_load(gen->workload, &gen->workload_options, error);
	sl_workload_add(&builder, gen->size_bytes, 1);
	return sl_workload_finish(&builder);
}

/* Stops early if the file takes no more. */
static struct sl_traffic_totals write_frames(const struct app_gen *gen, FILE *file)
{
	static char buffer[1 << 16]; /* what a pipe holds */
	struct sl_traffic *traffic = sl_traffic_create(&gen->offer);
	struct sl_framer *framer = sl_framer_create(&gen->offer);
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

	struct sl_traffic_totals totals = sl_traffic_totals(traffic);

	sl_framer_destroy(framer);
	sl_traffic_destroy(traffic);
	return totals;
}

static bool write_file(const struct app_gen *gen, struct sl_error *error)
{
	bool is_piped = !strcmp(gen->output, "-");
	struct sl_output output;

	if (is_piped && isatty(STDOUT_FILENO))
		return sl_fail(error, "a capture is binary: name a file, or pipe it to a program");
	if (!sl_output_open(&output, gen->output, &gen->workload, 1, error))
		return false;

	struct sl_traffic_totals totals = write_frames(gen, output.file);

	if (!sl_output_commit(&output, error))
		return false;
	if (gen->json)
		sl_json_print(json_pack("{so}", "sent", app_gen_sent_json(gen, &totals)), stdout);
	else
		app_gen_print_sent(gen, &totals, is_piped ? stderr : stdout);
	return true;
}

int app_gen(int argc, char **argv)
{
	struct sl_error error;
	struct app_gen gen;

	app_gen_parse(&gen, argc, argv);

	struct sl_workload *workload = load_workload(&gen, &error);

	gen.offer.workload = workload;

	bool ok =
		workload && sl_offer_check_workload(&gen.offer, &error) && write_file(&gen, &error);

	sl_workload_destroy(workload);
	return ok ? APP_DONE : app_fail(&error);
}
