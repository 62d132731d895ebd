/* What counting message sizes costs a packet, beside the ingress and egress that it is a part of.
 * Those leave out receiving and sending, so its share of a whole packet's time is smaller. */
#include <rte_cycles.h>
#include <rte_mbuf_core.h>

#include "base/table.h"
#include "dataplane/egress.h"
#include "dataplane/ingress.h"
#include "lab/traffic.h"

enum {
	PACKETS = 4096,
	BURST = 32,
	HELD_BYTES = 128,
	ROUNDS = 300, /* enough for the sampling to average out */
	REPEATS = 15,
};

static struct rte_mbuf mbufs[PACKETS], *pointers[PACKETS];
static uint8_t frames[PACKETS][HELD_BYTES];
static struct sl_packet packets[PACKETS];

static void make_frames(const char *verbs, uint64_t max_bytes)
{
	struct sl_workload_builder sizes = { 0 };
	struct sl_offer offer = sl_offer_defaults();
	struct sl_error error;

	sl_workload_add_range(&sizes, 16, max_bytes, 1);
	sl_parse_verbs(verbs, offer.verb_weights, &error);

	struct sl_workload *workload = sl_workload_finish(&sizes);

	offer.workload = workload;

	struct sl_traffic *traffic = sl_traffic_create(&offer, &error);
	struct sl_framer *framer = sl_framer_create(&offer);
	struct sl_traffic_packet packet;

	for (unsigned i = 0; i < PACKETS && sl_traffic_take(traffic, SL_NEVER, &packet, 1); i++) {
		pointers[i] = &mbufs[i];
		mbufs[i].buf_addr = frames[i];
		mbufs[i].pkt_len = sl_framer_begin(framer, &packet, frames[i]).length_bytes;
		mbufs[i].data_len = SL_MIN(mbufs[i].pkt_len, HELD_BYTES);
	}
	sl_framer_destroy(framer);
	sl_traffic_destroy(traffic);
	sl_workload_destroy(workload);
}

static unsigned take_all(SL_UNUSED struct sl_link *link, SL_UNUSED const struct sl_packet *burst,
			 unsigned count, SL_UNUSED const struct sl_pacer *pacer)
{
	return count;
}

/* Cycles for a packet: of the pipeline, or without an ingress, of the census alone. */
static double measure(struct sl_ingress *ingress, struct sl_egress *egress)
{
	static struct sl_census census;
	static uint64_t now_ns;
	uint64_t least_cycles = UINT64_MAX;

	for (unsigned repeat = 0; repeat < REPEATS; repeat++) {
		uint64_t start = rte_rdtsc();

		for (unsigned i = 0; i < ROUNDS * PACKETS; i += BURST) {
			struct sl_packet *burst = &packets[i % PACKETS];

			if (!ingress) {
				sl_census_offer(&census, burst, BURST);
				continue;
			}
			now_ns += 400;
			sl_ingress_classify(ingress, &pointers[i % PACKETS], BURST, now_ns, burst);
			sl_egress_enqueue(egress, burst, BURST, now_ns);
		}

		uint64_t cycles = rte_rdtsc() - start;

		least_cycles = SL_MIN(least_cycles, cycles);
	}
	return (double)least_cycles / (ROUNDS * PACKETS);
}

static void compare(struct sl_ingress *ingress, struct sl_egress *egress)
{
	static const struct {
		const char *name, *verbs;
		uint64_t max_bytes;
	} cases[] = {
		{ "one-packet WRITEs", "write", 64 },
		{ "WRITEs and SENDs up to 4K", "write,send", 4000 },
		{ "UDP", "udp", 4000 },
	};
	struct sl_table *table = sl_table_create("<cycles a packet|pipeline|census|share");

	for (size_t i = 0; i < SL_COUNT(cases); i++) {
		make_frames(cases[i].verbs, cases[i].max_bytes);

		double pipeline = measure(ingress, egress), census = measure(NULL, NULL);

		sl_table_cell(table, "%s", cases[i].name);
		sl_table_cell(table, "%.1f", pipeline);
		sl_table_cell(table, "%.2f", census);
		sl_table_cell(table, "%.1f%%", 100 * census / pipeline);
	}
	sl_table_print(table, stdout);
	sl_table_destroy(table);
}

int main(void)
{
	struct sl_link link = { .send = take_all, .frame_max_bytes = SL_FRAME_MAX_BYTES };
	struct sl_error error;
	struct sl_config *config = sl_config_load_offline(NULL, NULL, &error);

	config->ports[0].egress.queue.rate_bps = SL_RATE_UNLIMITED;

	struct sl_reads *reads = sl_reads_create(config->global.flows, &error);
	struct sl_ingress *ingress = sl_ingress_create(&config->global, reads, &error);
	struct sl_egress *egress = sl_egress_create(&config->ports[0].egress, BURST, &link, &error);

	if (reads && ingress && egress)
		compare(ingress, egress);
	else
		fprintf(stderr, "%s\n", error.text);
	return !(reads && ingress && egress);
}
