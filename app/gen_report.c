#include <inttypes.h>

#include "base/units.h"
#include "gen.h"

static double load_of(const struct app_gen *gen, const struct sl_traffic_totals *totals)
{
	return sl_traffic_load(totals, gen->setup.offer.rate_bps);
}

static json_t *totals_json(const struct app_gen *gen, const struct sl_traffic_totals *totals)
{
	return json_pack("{sI sI sI sf sf}", "messages", totals->messages, "packets",
			 totals->packets, "wire_bytes", totals->wire_bytes, "seconds",
			 (double)totals->span_ns / SL_NS_PER_S, "load", load_of(gen, totals));
}

static void print_totals(const struct app_gen *gen, const struct sl_traffic_totals *totals,
			 FILE *file)
{
	fprintf(file, "%s %" PRIu64 " messages in %" PRIu64 " packets over %s: load %.3g of %s.\n",
		gen->output ? "Wrote" : "Sent", totals->messages, totals->packets,
		sl_show_time((double)totals->span_ns).text, load_of(gen, totals),
		sl_show_rate((double)gen->setup.offer.rate_bps).text);
}

void app_gen_report_file(const struct app_gen *gen, struct sl_traffic_totals totals, FILE *file)
{
	if (gen->json)
		sl_json_print(json_pack("{so}", "sent", totals_json(gen, &totals)), file);
	else
		print_totals(gen, &totals, file);
}

static void warn_if_late(const struct app_gen *gen, const struct sl_sent *sent)
{
	const struct sl_traffic_totals *totals = &sent->totals;
	bool was_blocked = sent->blocked_ns > totals->span_ns / 10;

	if (sl_sent_kept_up(sent))
		return;
	sl_warn("could not keep up: %.0f%% of the packets left more than %s late, the worst by %s, "
		"and the load was %.3g of the %g offered. %s",
		100 * (double)sent->late_packets / (double)totals->packets,
		sl_show_time(SL_SENDER_LATE_NS).text, sl_show_time((double)sent->max_late_ns).text,
		load_of(gen, totals), gen->setup.offer.load,
		was_blocked ? "The device was often full: lower --rate or --load."
			    : "It lacked CPU time: give it a core of its own with --cpu, or lower "
			      "--rate or --load.");
}

static void report_sent(const struct app_gen *gen, struct sl_sent sent, json_t *report)
{
	warn_if_late(gen, &sent);
	if (!report) {
		print_totals(gen, &sent.totals, stdout);
		return;
	}

	json_t *object = totals_json(gen, &sent.totals);

	json_object_update_new(object, json_pack("{sb sI sI sI}", "kept_up", sl_sent_kept_up(&sent),
						 "late_packets", sent.late_packets, "max_late_ns",
						 sent.max_late_ns, "blocked_ns", sent.blocked_ns));
	json_object_set_new(report, "sent", object);
}

static void warn_of_doubts(const struct sl_received *received, uint64_t missed_packets)
{
	if (missed_packets)
		sl_warn("the receiver could not keep up, and its own device dropped %" PRIu64
			" frames: run it alone, on a core of its own",
			missed_packets);
	if (received->early_messages)
		sl_warn("%" PRIu64 " messages came before they were sent, so the times are wrong: "
			"synchronise the two hosts' clocks",
			received->early_messages);
	if (received->packets && !received->has_ended)
		sl_warn("the sender had not ended, so a loss at the end of a flow is not counted");
}

static void print_received(const struct sl_received *received)
{
	printf("Received %" PRIu64 " packets: %" PRIu64 " lost, %" PRIu64 " reordered, %" PRIu64
	       " duplicated.\n",
	       received->packets, received->lost_packets, received->reordered_packets,
	       received->duplicate_packets);
	if (received->other_frames)
		printf("Also %" PRIu64
		       " frames without a stamp: READ requests, or others' traffic.\n",
		       received->other_frames);
	if (received->incomplete_messages)
		printf("The table leaves out %" PRIu64
		       " messages that were not whole and in order.\n",
		       received->incomplete_messages);
	if (sl_completions_total(received->completions).messages) {
		putchar('\n');
		sl_completions_print(received->completions, stdout);
	}
}

static void report_received(struct sl_received received, uint64_t missed_packets, json_t *report)
{
	warn_of_doubts(&received, missed_packets);
	if (!report) {
		print_received(&received);
		return;
	}

	json_t *object = sl_received_to_json(&received);

	json_object_set_new(object, "missed_packets", json_integer((json_int_t)missed_packets));
	json_object_set_new(report, "received", object);
}

void app_gen_report_live(const struct app_gen *gen, struct sl_tester *tester)
{
	json_t *report = gen->json ? json_object() : NULL;

	if (gen->setup.tx_device)
		report_sent(gen, sl_tester_sent(tester), report);
	if (gen->setup.rx_device)
		report_received(sl_tester_received(tester), sl_tester_missed_packets(tester),
				report);
	if (report)
		sl_json_print(report, stdout);
}
