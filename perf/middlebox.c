/* The live switch with real functions and measured costs, on the mix of the tradeoff paper: 20
 * flows each through check, monitor and AES-128-CBC with HMAC, 800 bytes on the wire. See
 * docs/middlebox.md.
 *
 * The worker has one CPU, and this thread plays both the control thread and the hosts on another.
 * Each flow has a fixed number of packets to send and keeps a window of them in the switch, so it
 * is backlogged until it ends, as behind the paper's endless queues. */
#include <math.h>
#include <rte_eth_ring.h>
#include <rte_lcore.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/table.h"
#include "base/units.h"
#include "control/control.h"
#include "dataplane/clock.h"
#include "wire/build.h"

#define KIND_FLOWS 20
#define ENCRYPTED (2 * KIND_FLOWS) /* the first such flow */
#define FLOWS (3 * KIND_FLOWS)
#define PROBE FLOWS /* a short RoCE message, which matches no function */
#define FRAME_BYTES 776
#define WINDOW_PACKETS 100
#define PROBE_GAP_NS (97 * SL_NS_PER_US)
#define RUN_NS 4e8
#define HEADER_BYTES 64
#define ROUNDS 3
#define PAPER_RATIO (96.5 / 32) /* of encryption's CPU time to the link's */

static const char configuration[] =
	"[switch]\nrx-cores = %s\nidle = spin\n"
	"[port in]\ndevice = net_ring_in\npeer = out\nrate = unlimited\n"
	"[port out]\ndevice = net_ring_out\nrate = unlimited\nthresholds = 5K\n"
	"[function check]\ntype = check\nports = out\nmatch = udp dst portrange 5000-5019\n"
	"[function watch]\ntype = monitor\nports = out\nmatch = udp dst portrange 5020-5039\n"
	"[function seal]\ntype = esp-encrypt\nports = out\nmatch = udp dst portrange 5040-5059\n"
	"cipher = aes-128-cbc-sha1\nsource = 192.0.2.1\ndestination = 192.0.2.2\nspi = 256\n"
	"key-file = key\nstate-dir = .\ndriver = %s\n";

struct bench {
	struct sl_switch *sw;
	struct sl_control *control;
	struct rte_ring *to_switch, *from_switch;
	uint64_t tick_ns;
	uint32_t lengths[FLOWS + 1];
	uint8_t frames[FLOWS + 1][FRAME_BYTES];
};

struct run {
	uint32_t sent[FLOWS + 1], received[FLOWS + 1];
	unsigned unfinished;
	uint64_t start_ns, probe_ns;
	struct sl_histogram probe_delay_ns;

	double seconds;
	/* Until the first flow ends. */
	double cpu, link, fairness, per_second[FLOWS];
};

static struct sl_error error;

static void require(bool ok)
{
	if (ok)
		return;
	fprintf(stderr, "%s\n", error.text);
	exit(EXIT_FAILURE);
}

static void build_frames(struct bench *bench)
{
	struct sl_path path = sl_path_between(1, 0, false);
	struct sl_template template = sl_template_of(&path);
	const struct sl_roce_packet probe = { .opcode = SL_RC | SL_OP_SEND_ONLY,
					      .qp = 17,
					      .payload_bytes = 64 };

	for (unsigned flow = 0; flow < FLOWS; flow++) {
		bench->lengths[flow] =
			sl_build_udp(bench->frames[flow], &template, 1024, 5000 + flow,
				     FRAME_BYTES - sl_udp_frame_bytes(&template, 0))
				.length_bytes;
		sl_seal_udp(bench->frames[flow], &template);
	}
	bench->lengths[PROBE] = sl_build_roce(bench->frames[PROBE], &template, &probe).length_bytes;
}

static void open_switch(struct bench *bench, const char *cpu, const char *driver)
{
	char *text = sl_format(configuration, cpu, driver);
	struct sl_config *config = sl_config_parse("benchmark", text, &error);
	struct rte_ring *rings[3];

	require(config && sl_switch_start_eal(config, NULL, 0, &error));
	for (unsigned i = 0; i < SL_COUNT(rings); i++)
		rings[i] = rte_ring_create(sl_show_exact(i).text, 16384, SOCKET_ID_ANY,
					   RING_F_SP_ENQ | RING_F_SC_DEQ);
	bench->to_switch = rings[0];
	bench->from_switch = rings[1];
	rte_eth_from_rings("in", &rings[0], 1, &rings[2], 1, rte_socket_id());
	rte_eth_from_rings("out", &rings[2], 1, &rings[1], 1, rte_socket_id());
	require((bench->sw = sl_switch_create(config, &error)) &&
		(bench->control = sl_control_create(config, bench->sw, &error)) &&
		sl_switch_start(bench->sw, &error));
	sl_config_destroy(config);
	free(text);
}

static void set(struct bench *bench, const char *key, const char *value)
{
	char *assignment = sl_format("%s=%s", key, value);
	const struct sl_request request = { .command = SL_COMMAND_SET,
					    .assignments = &assignment,
					    .assignment_count = 1 };
	json_t *result = sl_control_execute(bench->control, &request, &error);

	require(result);
	json_decref(result);
	free(assignment);
}

/* The mbuf keeps its flow and its time, whatever encryption does to the frame. */
static struct rte_mbuf *fill(struct bench *bench, struct run *run, struct rte_mbuf *mbuf,
			     unsigned flow, uint32_t copied_bytes)
{
	rte_pktmbuf_reset(mbuf);
	memcpy(rte_pktmbuf_append(mbuf, bench->lengths[flow]), bench->frames[flow], copied_bytes);
	mbuf->hash.fdir.hi = flow;
	mbuf->hash.fdir.lo = flow == PROBE ? (uint32_t)sl_clock_ns() : 0;
	run->sent[flow]++;
	return mbuf;
}

static void send_new(struct bench *bench, struct run *run, unsigned flow)
{
	struct rte_mbuf *mbuf = rte_pktmbuf_alloc(bench->sw->ports[0].device.pool);

	rte_ring_enqueue(bench->to_switch, fill(bench, run, mbuf, flow, bench->lengths[flow]));
}

/* Each packet that comes back becomes its flow's next, with the payload that it has. */
static void recycle(struct bench *bench, struct run *run, uint32_t packets)
{
	struct rte_mbuf *mbufs[SL_BURST];
	unsigned count = rte_ring_dequeue_burst(bench->from_switch, (void **)mbufs, SL_BURST, NULL),
		 kept = 0;
	uint64_t now_ns = sl_clock_ns();

	for (unsigned i = 0; i < count; i++) {
		__builtin_prefetch(mbufs[i], 1);
		__builtin_prefetch((char *)mbufs[i] + SL_CACHE_LINE, 1);
		__builtin_prefetch((char *)(mbufs[i] + 1) + RTE_PKTMBUF_HEADROOM, 1);
	}
	for (unsigned i = 0; i < count; i++) {
		struct rte_mbuf *mbuf = mbufs[i];
		unsigned flow = mbuf->hash.fdir.hi;

		if (flow == PROBE)
			sl_histogram_add(&run->probe_delay_ns,
					 (uint32_t)now_ns - mbuf->hash.fdir.lo, 1);
		else if (++run->received[flow] == packets)
			run->unfinished--;
		if (flow == PROBE || run->sent[flow] == packets)
			rte_pktmbuf_free(mbuf);
		else
			mbufs[kept++] = fill(bench, run, mbuf, flow, HEADER_BYTES);
	}
	rte_ring_enqueue_bulk(bench->to_switch, (void **)mbufs, kept, NULL);
}

static double step(struct bench *bench, struct run *run, uint32_t packets)
{
	uint64_t now_ns = sl_clock_ns();

	if (now_ns >= bench->tick_ns)
		bench->tick_ns = sl_control_tick(bench->control);
	if (now_ns >= run->probe_ns) {
		run->probe_ns = now_ns + PROBE_GAP_NS;
		send_new(bench, run, PROBE);
	}
	recycle(bench, run, packets);
	require((double)(now_ns - run->start_ns) < 60 * RUN_NS ||
		sl_fail(&error, "packets were lost"));
	return (double)(now_ns - run->start_ns);
}

/* Flows from FIRST up each send PACKETS. */
static void carry(struct bench *bench, struct run *run, unsigned first, uint32_t packets)
{
	const struct sl_middlebox_gauges *gauges =
		sl_middlebox_gauges(bench->sw->ports[1].middlebox);
	uint64_t busy_ns = sl_counter_get(&gauges->busy_ns),
		 wire_bytes = sl_counter_get(&gauges->egress->sent_wire_bytes);
	double elapsed_ns = 0;

	*run = (struct run){ .unfinished = FLOWS - first, .start_ns = sl_clock_ns() };
	for (unsigned i = 0; i < WINDOW_PACKETS * (FLOWS - first); i++)
		send_new(bench, run, first + i % (FLOWS - first));
	while (run->unfinished ? run->unfinished == FLOWS - first : elapsed_ns < RUN_NS)
		elapsed_ns = step(bench, run, packets);
	run->cpu = (double)(sl_counter_get(&gauges->busy_ns) - busy_ns) / elapsed_ns;
	run->link = (double)(sl_counter_get(&gauges->egress->sent_wire_bytes) - wire_bytes) *
		    sl_byte_ns(sl_counter_get(&gauges->rate_bps)) / elapsed_ns;
	run->fairness = sl_switch_settings(bench->sw)->middlebox.fairness[1];
	for (unsigned flow = 0; flow < FLOWS; flow++)
		run->per_second[flow] = run->received[flow] * 1e9 / elapsed_ns;
	while (run->unfinished)
		elapsed_ns = step(bench, run, packets);
	run->seconds = elapsed_ns / 1e9;
}

static void add_probe_row(struct sl_table *table, const char *title, const struct run *run)
{
	static const double quantiles[] = { 0.5, 0.9, 0.99 };

	sl_table_cell(table, "%s", title);
	sl_table_cell(table, "%.0f%%", 100 * run->cpu);
	for (size_t i = 0; i < SL_COUNT(quantiles); i++) {
		uint64_t delay_ns = sl_histogram_quantile(&run->probe_delay_ns, quantiles[i]);

		sl_table_cell(table, "%s", sl_show_time((double)delay_ns).text);
	}
	sl_table_cell(table, "%.2f", run->received[ENCRYPTED] * KIND_FLOWS / run->seconds / 1e6);
}

/* Encryption alone, on an unlimited link. Returns the CPU time that a packet takes. */
static double saturate(struct bench *bench)
{
	static const char *const batches[] = { "1ms", "50us", "5us",
					       "20us" }; /* the default last */
	struct sl_table *table =
		sl_table_create("<batch-time|CPU|short RoCE, median|p90|p99|encrypted Mpps");
	static struct run run;

	carry(bench, &run, FLOWS, 0);
	add_probe_row(table, "no encryption", &run);
	carry(bench, &run, ENCRYPTED, 20000); /* for the costs to settle */
	for (size_t i = 0; i < SL_COUNT(batches); i++) {
		set(bench, "middlebox.batch-time", batches[i]);
		carry(bench, &run, ENCRYPTED,
		      (uint32_t)(run.received[ENCRYPTED] * RUN_NS / 1e9 / run.seconds));
		add_probe_row(table, batches[i], &run);
	}
	sl_table_print(table, stdout);
	sl_table_destroy(table);
	return run.seconds * 1e9 / run.received[ENCRYPTED] / KIND_FLOWS;
}

static int compare_runs(const void *a, const void *b)
{
	const struct run *first = a, *second = b;

	return (first->seconds > second->seconds) - (first->seconds < second->seconds);
}

/* A flow's fair share is what it has at fairness 1. */
static void add_knob_row(struct sl_table *table, const char *knob, const struct run *run,
			 const struct run *fair, uint32_t packets)
{
	double least = INFINITY;

	for (unsigned flow = 0; flow < FLOWS; flow++)
		least = fmin(least, run->per_second[flow] / fair->per_second[flow]);
	sl_table_cell(table, strcmp(knob, "auto") ? "%s" : "%s (%.2f)", knob, run->fairness);
	sl_table_cell(table, "%.2f", FLOWS * packets / run->seconds / 1e6);
	sl_table_cell(table, "%.3f", fair->seconds / run->seconds);
	sl_table_cell(table, "%.0f%%", 100 * run->cpu);
	sl_table_cell(table, "%.0f%%", 100 * run->link);
	sl_table_cell(table, "%.2f", least);
}

static void turn_knob(struct bench *bench, double encryption_ns)
{
	static const char *const knobs[] = { "1", "0.95", "0.9", "0.85", "0.8", "0.5", "auto" };
	static struct run runs[SL_COUNT(knobs)][ROUNDS];
	struct sl_table *table = sl_table_create("<fairness|Mpps|to 1|CPU|link|least share");
	double rate_bps = 8e9 * sl_wire_bytes(FRAME_BYTES) * PAPER_RATIO / encryption_ns;
	uint32_t packets = (uint32_t)(RUN_NS / encryption_ns / KIND_FLOWS);

	set(bench, "port.out.rate", sl_show_exact((uint64_t)rate_bps).text);
	for (unsigned round = 0; round < ROUNDS; round++) {
		for (size_t i = 0; i < SL_COUNT(knobs); i++) {
			set(bench, "middlebox.fairness", knobs[i]);
			carry(bench, &runs[i][round], 0, packets);
		}
	}
	for (size_t i = 0; i < SL_COUNT(knobs); i++) {
		qsort(runs[i], ROUNDS, sizeof(struct run), compare_runs);
		add_knob_row(table, knobs[i], runs[i], runs[0], packets);
	}
	printf("\nThe paper's mix, on a link of %s; the fastest of %d runs\n",
	       sl_show_rate(rate_bps).text, ROUNDS);
	sl_table_print(table, stdout);
	sl_table_destroy(table);
}

/* It needs a file called "key" where it runs, and writes there: perf/middlebox.py sees to that. */
int main(int argc, char **argv)
{
	static struct bench bench;

	require(argc == 3 || sl_fail(&error, "usage: middlebox CPU DRIVER"));
	build_frames(&bench);
	open_switch(&bench, argv[1], argv[2]);
	turn_knob(&bench, saturate(&bench));
	sl_control_destroy(bench.control);
	sl_switch_destroy(bench.sw);
	sl_eal_stop();
	return EXIT_SUCCESS;
}
