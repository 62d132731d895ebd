#include <inttypes.h>

#include "base/table.h"
#include "base/units.h"
#include "commands.h"
#include "lab/demo.h"
#include "options.h"

#define SENDERS 62
#define MESSAGES 12000
/* In real time. ADS carries the messages that FIFO did, with slack for a machine that gets busier.
 */
#define FIFO_LIMIT_NS (4 * SL_NS_PER_S)
#define ADS_LIMIT_NS (6 * SL_NS_PER_S)

/* What `shortlane plan heavy-tail --load 0.9 --queues 8` gives. */
#define THRESHOLDS "5K,32K,84K,275K,683K,1536K,2520K"

static void introduce(const struct sl_offer *offer)
{
	const struct sl_workload *workload = offer->workload;

	printf("%d senders write RoCE messages of %s to %s through the switch, into one\n"
	       "%s port at %.0f%% load. The same traffic runs twice, for a few seconds:\n\n"
	       "  FIFO  one queue, as in an ordinary switch\n"
	       "  ADS   queues by message size, split at " THRESHOLDS "\n\n",
	       SENDERS, sl_show_bytes((double)workload->sizes[0].bytes).text,
	       sl_show_bytes((double)workload->sizes[workload->count - 1].bytes).text,
	       sl_show_rate((double)offer->rate_bps).text, 100 * offer->load);
	fflush(stdout);
}

static void add_row(struct sl_table *table, struct sl_completion_row fifo,
		    struct sl_completion_row ads)
{
	double gain = fifo.completion_ns.median / ads.completion_ns.median;
	double factor = SL_MAX(gain, 1 / gain);

	if (!fifo.messages || !ads.messages)
		return;
	sl_table_cell(table, "%s", sl_completion_row_name(&ads).text);
	sl_table_cell(table, "%" PRIu64, ads.messages);
	sl_table_cell(table, "%s", sl_show_time(fifo.completion_ns.median).text);
	sl_table_cell(table, "%s", sl_show_time(fifo.completion_ns.p99).text);
	sl_table_cell(table, "%s", sl_show_time(ads.completion_ns.median).text);
	sl_table_cell(table, "%s", sl_show_time(ads.completion_ns.p99).text);
	sl_table_cell(table, "%.*fx %s", factor < 10, factor, gain >= 1 ? "faster" : "slower");
}

static void print_table(const struct sl_completions *fifo, const struct sl_completions *ads)
{
	struct sl_table *table =
		sl_table_create("<bytes|count|FIFO median|FIFO 99th|ADS median|ADS 99th|median is");

	for (unsigned band = 0; band < SL_COMPLETION_BANDS; band++)
		add_row(table, sl_completions_band(fifo, band), sl_completions_band(ads, band));
	add_row(table, sl_completions_total(fifo), sl_completions_total(ads));
	printf("Time from a message's first packet sent to its last received:\n\n");
	sl_table_print(table, stdout);
	sl_table_destroy(table);
	putchar('\n');
}

/* Whatever is gained, the longest messages pay for. */
static void print_price(const struct sl_completions *fifo, const struct sl_completions *ads)
{
	unsigned band = SL_COMPLETION_BANDS - 1;

	while (band && !sl_completions_band(ads, band).messages)
		band--;

	double factor = sl_completions_band(ads, band).completion_ns.p99 /
			sl_completions_band(fifo, band).completion_ns.p99;

	if (factor > 1.1)
		printf("The price: the longest messages' 99th percentile is %.1f times FIFO's.\n",
		       factor);
}

static void print_results(const struct sl_offer *offer, const struct sl_demo_result *fifo,
			  const struct sl_demo_result *ads)
{
	print_table(fifo->received.completions, ads->received.completions);
	print_price(fifo->received.completions, ads->received.completions);
	printf("Of %" PRIu64 " packets, %" PRIu64 " were lost and %" PRIu64 " reordered.\n",
	       fifo->sent.totals.packets + ads->sent.totals.packets,
	       fifo->received.lost_packets + ads->received.lost_packets,
	       fifo->received.reordered_packets + ads->received.reordered_packets);
	printf("The load came to %.0f%% under FIFO and %.0f%% under ADS.\n\n",
	       100 * sl_traffic_load(&fifo->sent.totals, offer->rate_bps),
	       100 * sl_traffic_load(&ads->sent.totals, offer->rate_bps));
	printf("The senders, the DPDK switch and the receiver took turns on one CPU, over ring\n"
	       "ports. Their clock leaves out %s of interruptions (pauses over %s).\n\n"
	       "Next: \"shortlane plan\" for your own sizes, \"shortlane run\" for real ports.\n",
	       sl_show_time((double)(fifo->paused_ns + ads->paused_ns)).text,
	       sl_show_time(SL_DEMO_PAUSE_NS).text);
}

static json_t *result_json(const struct sl_offer *offer, const struct sl_demo_result *result)
{
	json_t *object = sl_received_to_json(&result->received);
	double load = sl_traffic_load(&result->sent.totals, offer->rate_bps);

	json_object_update_new(object,
			       json_pack("{sf sI}", "load", load, "paused_ns", result->paused_ns));
	return object;
}

static bool compare(const struct sl_offer *offer, bool json, struct sl_error *error)
{
	struct sl_demo_result fifo, ads;

	if (!json)
		introduce(offer);

	struct sl_demo *demo = sl_demo_create(offer, THRESHOLDS, error);
	bool ok = demo && sl_demo_run(demo, "fifo", offer->messages, FIFO_LIMIT_NS, &fifo, error) &&
		  sl_demo_run(demo, "ads", fifo.sent.totals.messages, ADS_LIMIT_NS, &ads, error);

	if (ok && json)
		sl_json_print(json_pack("{so so}", "fifo", result_json(offer, &fifo), "ads",
					result_json(offer, &ads)),
			      stdout);
	else if (ok)
		print_results(offer, &fifo, &ads);
	sl_demo_destroy(demo);
	return ok;
}

int app_demo(int argc, char **argv)
{
	struct sl_offer offer = sl_offer_defaults();
	bool json = false;
	const struct app_option options[] = {
		{ "messages", "COUNT", "the most to send under each scheduler (12000)",
		  app_take_count, &offer.messages },
		{ "json", NULL, "report as JSON", app_take_flag, &json },
		{ 0 },
	};
	struct app_command_line line = {
		.synopsis = "[OPTIONS]",
		.about = "Sends RoCE messages through the switch into a congested port, under FIFO "
			 "and\n"
			 "then ADS, and compares how long they took. It needs no NIC, hugepages or "
			 "root.",
		.options = options,
	};
	struct sl_error error;

	offer.senders = SENDERS;
	offer.messages = MESSAGES;
	app_parse(&line, argc, argv);
	if (!offer.messages)
		app_usage_error("--messages must be above 0");

	struct sl_workload *workload = sl_workload_load("heavy-tail", NULL, &error);

	offer.workload = workload;

	bool ok = workload && compare(&offer, json, &error);

	sl_workload_destroy(workload);
	return ok ? APP_DONE : app_fail(&error);
}
