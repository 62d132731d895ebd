#include "control/usage.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"

/* Of more flows than this, half are listed from each end. */
#define LISTED_FLOWS 16

struct reading {
	uint64_t first_number, cpu_ns, wire_bytes;
};

struct flow_share {
	double cpu, link;
	union sl_flow_key key;
	sl_chain chain;
};

struct sl_usage {
	const struct sl_middlebox_gauges *gauges;

	/* When the interval began. */
	uint64_t began_ns, busy_ns, sent_wire_bytes;
	uint32_t reading_count;
	struct reading *readings;

	/* The interval before. Shares are of what was available; NaN is unknown. */
	double cpu_utilisation, link_utilisation;
	double cpu_available, link_available;
	double fair_share, guaranteed_share;
	uint32_t flow_count;
	struct flow_share *flows; /* greatest first */
};

struct sl_usage *sl_usage_create(const struct sl_middlebox_gauges *gauges, uint64_t now_ns)
{
	struct sl_usage *usage = sl_alloc(1, sizeof(*usage));

	*usage = (struct sl_usage){
		.gauges = gauges,
		.began_ns = now_ns,
		.cpu_available = 1,
		.link_available = 1,
		.fair_share = NAN,
		.guaranteed_share = NAN,
	};
	return usage;
}

void sl_usage_destroy(struct sl_usage *usage)
{
	if (!usage)
		return;
	free(usage->readings);
	free(usage->flows);
	free(usage);
}

static void average_surveys(struct sl_usage *usage, const struct sl_middlebox_survey *surveys,
			    unsigned count)
{
	double cpu = 0, link = 0, fair = 0;
	unsigned backlogged = 0;

	for (unsigned i = 0; i < count; i++) {
		cpu += surveys[i].cpu_share;
		link += surveys[i].link_share;
		backlogged += surveys[i].mix.flows > 0;
		fair += surveys[i].mix.flows ? sl_shares_solve(&surveys[i].mix, 1).fair : 0;
	}
	usage->cpu_available = count ? cpu / count : 1;
	usage->link_available = count ? link / count : 1;
	usage->fair_share = backlogged ? fair / backlogged : NAN;
}

/* False if the record has not had the same flow throughout. */
static bool read_flow(struct sl_usage *usage, uint32_t index, struct flow_share *share)
{
	const struct sl_flow_queue *flow = &usage->gauges->flows[index];
	const struct sl_flow_label *label = &usage->gauges->labels[index];
	uint64_t labelled = atomic_load_explicit(&label->first_number, memory_order_acquire);
	struct reading before = usage->readings[index], now = {
		.first_number = sl_counter_get(&flow->first_number),
		.cpu_ns = sl_counter_get(&flow->cpu_ns),
		.wire_bytes = sl_counter_get(&flow->wire_bytes),
	};

	usage->readings[index] = now;
	if (!now.first_number || now.first_number != before.first_number ||
	    now.first_number != labelled || now.cpu_ns < before.cpu_ns ||
	    now.wire_bytes < before.wire_bytes)
		return false;
	share->cpu = (double)(now.cpu_ns - before.cpu_ns);
	share->link = (double)(now.wire_bytes - before.wire_bytes);
	share->chain = (sl_chain)sl_counter_get(&label->chain);
	for (unsigned i = 0; i < SL_FLOW_KEY_WORDS; i++)
		share->key.words[i] = sl_counter_get(&label->key[i]);
	return true;
}

static double dominant(const struct flow_share *share)
{
	return fmax(share->cpu, share->link);
}

static int compare_shares(const void *a, const void *b)
{
	return (dominant(a) < dominant(b)) - (dominant(a) > dominant(b));
}

static void measure_flows(struct sl_usage *usage, double elapsed_ns, double byte_ns)
{
	uint32_t count = (uint32_t)sl_counter_get(&usage->gauges->flow_records);

	if (!count)
		return;
	usage->readings = sl_realloc(usage->readings, count, sizeof(*usage->readings));
	usage->flows = sl_realloc(usage->flows, count, sizeof(*usage->flows));
	while (usage->reading_count < count)
		usage->readings[usage->reading_count++] = (struct reading){ 0 };
	usage->flow_count = 0;
	for (uint32_t index = 0; index < count; index++) {
		struct flow_share *share = &usage->flows[usage->flow_count];

		if (!read_flow(usage, index, share))
			continue;
		share->cpu /= elapsed_ns * usage->cpu_available;
		share->link *= byte_ns / (elapsed_ns * usage->link_available);
		usage->flow_count++;
	}
	qsort(usage->flows, usage->flow_count, sizeof(*usage->flows), compare_shares);
}

static double rise(const sl_counter *counter, uint64_t *last)
{
	uint64_t before = *last;

	*last = sl_counter_get(counter);
	return (double)(*last - before);
}

void sl_usage_measure(struct sl_usage *usage, const struct sl_middlebox_survey *surveys,
		      unsigned count, double fairness, uint64_t now_ns)
{
	const struct sl_middlebox_gauges *gauges = usage->gauges;
	double elapsed_ns = (double)(now_ns - usage->began_ns);
	double byte_ns = sl_byte_ns(sl_counter_get(&gauges->rate_bps));

	usage->began_ns = now_ns;
	usage->cpu_utilisation = rise(&gauges->busy_ns, &usage->busy_ns) / elapsed_ns;
	usage->link_utilisation = rise(&gauges->egress->sent_wire_bytes, &usage->sent_wire_bytes) *
				  byte_ns / elapsed_ns;
	average_surveys(usage, surveys, count);
	usage->guaranteed_share = fairness * usage->fair_share;
	measure_flows(usage, elapsed_ns, byte_ns);
}

static void set_number(json_t *object, const char *key, double number)
{
	json_object_set_new(object, key, sl_json_number(number));
}

static json_t *report_flow(const struct flow_share *share, const struct sl_config *config)
{
	json_t *flow = sl_flow_key_json(&share->key), *names = json_array();

	SL_FOR_EACH_BIT(i, share->chain)
		json_array_append_new(names, sl_json_text(config->functions[i].name));
	json_object_set_new(flow, "functions", names);
	set_number(flow, "cpu_share", share->cpu);
	set_number(flow, "link_share", share->link);
	set_number(flow, "dominant_share", dominant(share));
	return flow;
}

json_t *sl_usage_report(const struct sl_usage *usage, const struct sl_config *config)
{
	const struct sl_middlebox_gauges *gauges = usage->gauges;
	uint32_t count = usage->flow_count;
	json_t *flows = json_array();
	json_t *report =
		json_pack("{sI sI sI sI sI}", "packets", sl_counter_get(&gauges->packets),
			  "wire_bytes", sl_counter_get(&gauges->wire_bytes), "queued_packets",
			  sl_counter_get(&gauges->queued_packets), "busy_ns",
			  sl_counter_get(&gauges->busy_ns), "backlogged_flows", (json_int_t)count);

	set_number(report, "cpu_utilisation", usage->cpu_utilisation);
	set_number(report, "link_utilisation", usage->link_utilisation);
	set_number(report, "cpu_available", usage->cpu_available);
	set_number(report, "link_available", usage->link_available);
	set_number(report, "fair_share", usage->fair_share);
	set_number(report, "guaranteed_share", usage->guaranteed_share);
	set_number(report, "least_share", count ? dominant(&usage->flows[count - 1]) : NAN);
	set_number(report, "greatest_share", count ? dominant(&usage->flows[0]) : NAN);
	for (uint32_t i = 0; i < count; i++) {
		if (i < LISTED_FLOWS / 2 || count - i <= LISTED_FLOWS / 2)
			json_array_append_new(flows, report_flow(&usage->flows[i], config));
	}
	json_object_set_new(report, "flows", flows);
	return report;
}
