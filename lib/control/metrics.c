#include "control/metrics.h"

#include <stdlib.h>
#include <string.h>

#include "control/rows.h"

/* The rest follows from the names. A metric that ends in _total is a counter, one that ends in
 * _info has its text as a last label, and an object is a histogram. A field in _ns is given in
 * seconds and one in _bps in bytes a second, as Prometheus has it. */
static const struct metric {
	const char *name, *path, *help;
} metrics[] = {
	{ "build_info", "version", "The program's version." },
	{ "uptime_seconds", "seconds", "Time spent forwarding." },
	{ "changes_total", "changes.{outcome}", "Requests to set or reload." },

	{ "port_device_info", "ports.{port}.device", "The port's device." },
	{ "port_scheduler_info", "ports.{port}.scheduler", "The port's discipline." },
	{ "port_up", "ports.{port}.link_up", "1 while the link is up." },
	{ "port_rate_bytes_per_second", "ports.{port}.rate_bps", "The rate that it is paced to." },
	{ "port_rx_packets_total", "ports.{port}.rx_packets", "Packets received." },
	{ "port_rx_bytes_total", "ports.{port}.rx_bytes", "Bytes of frames received." },
	{ "port_tx_packets_total", "ports.{port}.tx_packets", "Packets sent." },
	{ "port_tx_bytes_total", "ports.{port}.tx_bytes", "Bytes of frames sent." },
	{ "port_tx_wire_bytes_total", "ports.{port}.tx_wire_bytes", "Bytes sent, with framing." },
	{ "port_offered_wire_bytes_total", "ports.{port}.offered_wire_bytes",
	  "Bytes that came to be sent, with framing." },
	{ "port_copied_packets_total", "ports.{port}.copied_packets", "Copies made by flooding." },
	{ "port_marked_packets_total", "ports.{port}.marked_packets", "Packets marked with ECN." },
	{ "port_dropped_packets_total", "ports.{port}.dropped.{reason}", "Packets dropped." },
	{ "port_device_lost_packets_total", "ports.{port}.device_lost.{reason}",
	  "Packets that the device lost, outside the switch." },
	{ "port_steered_packets_total", "ports.{port}.steered.{to}",
	  "Packets that the XDP program saw." },
	{ "port_queued_packets", "ports.{port}.queued_packets", "Packets waiting." },
	{ "port_queued_bytes", "ports.{port}.queued_bytes", "Bytes waiting." },
	{ "port_buffer_bytes", "ports.{port}.buffer_bytes", "Bytes that may wait." },
	{ "port_fair_rate_bytes_per_second", "ports.{port}.fair_rate_bps",
	  "What vfs gives a backlogged flow of weight 1." },
	{ "port_active_flows", "ports.{port}.active_flows",
	  "Flows that the discipline is serving." },

	{ "level_threshold_bytes", "ports.{port}.thresholds.{level}",
	  "The largest message that the level takes." },
	{ "level_tx_packets_total", "ports.{port}.levels.{level}.tx_packets", "Packets sent." },
	{ "level_tx_bytes_total", "ports.{port}.levels.{level}.tx_bytes", "Bytes of frames sent." },
	{ "level_dropped_packets_total", "ports.{port}.levels.{level}.dropped_packets",
	  "Packets dropped." },
	{ "level_delay_seconds", "ports.{port}.levels.{level}.delay", "Time spent in the queue." },

	{ "tuner_load_ratio", "ports.{port}.tuning.load",
	  "The load offered lately, over the rate." },
	{ "tuner_messages_total", "ports.{port}.tuning.messages", "Messages seen." },
	{ "tuner_swaps_total", "ports.{port}.tuning.swaps", "Automatic changes of thresholds." },

	{ "middlebox_fairness_ratio", "ports.{port}.middlebox.fairness", "The fairness in force." },
	{ "middlebox_packets_total", "ports.{port}.middlebox.packets",
	  "Packets that have had their turn." },
	{ "middlebox_queued_packets", "ports.{port}.middlebox.queued_packets",
	  "Packets waiting for functions." },
	{ "middlebox_busy_seconds_total", "ports.{port}.middlebox.busy_ns",
	  "Time spent in functions." },
	{ "middlebox_cpu_utilisation_ratio", "ports.{port}.middlebox.cpu_utilisation",
	  "The share of a CPU that functions took." },
	{ "middlebox_link_utilisation_ratio", "ports.{port}.middlebox.link_utilisation",
	  "The share of the link that all traffic took." },
	{ "middlebox_cpu_available_ratio", "ports.{port}.middlebox.cpu_available",
	  "The share of a CPU left for functions." },
	{ "middlebox_link_available_ratio", "ports.{port}.middlebox.link_available",
	  "The share of the link left for them." },
	{ "middlebox_backlogged_flows", "ports.{port}.middlebox.backlogged_flows",
	  "Flows that were backlogged throughout." },
	{ "middlebox_fair_share_ratio", "ports.{port}.middlebox.fair_share",
	  "The dominant share that all could have." },
	{ "middlebox_guaranteed_share_ratio", "ports.{port}.middlebox.guaranteed_share",
	  "The dominant share that each is owed." },
	{ "middlebox_least_share_ratio", "ports.{port}.middlebox.least_share",
	  "The least dominant share among them." },
	{ "middlebox_greatest_share_ratio", "ports.{port}.middlebox.greatest_share",
	  "The greatest dominant share among them." },

	{ "function_packets_total", "functions.{function}.packets",
	  "Packets given to the function." },
	{ "function_bytes_total", "functions.{function}.bytes", "Bytes of frames given to it." },
	{ "function_dropped_packets_total", "functions.{function}.dropped.{reason}",
	  "Packets that it dropped." },
	{ "function_events_total", "functions.{function}.counters.{counter}",
	  "The counters of its type." },
	{ "function_fixed_cost_seconds", "functions.{function}.cost.fixed_ns",
	  "Its CPU time for a packet." },
	{ "function_byte_cost_seconds", "functions.{function}.cost.per_byte_ns",
	  "Its further time for each byte." },
	{ "function_next_sequence", "functions.{function}.next_sequence",
	  "The next sequence number of an ESP tunnel." },
	{ "function_top_flow_bytes", "functions.{function}.top_flows.{flow}.bytes",
	  "Bytes of one of a monitor's heaviest flows." },

	{ "worker_cpu", "workers.{worker}.cpu", "The CPU that the worker is pinned to." },
	{ "worker_busy_seconds_total", "workers.{worker}.busy_ns", "Time spent on packets." },
	{ "worker_slept_seconds_total", "workers.{worker}.slept_ns", "Time spent asleep." },
	{ "pool_mbufs", "pools.{pool}.mbufs", "Packet buffers in the pool." },
	{ "pool_free_mbufs", "pools.{pool}.free_mbufs", "Packet buffers not in use." },
	{ "mac_addresses", "mac_table.addresses", "Addresses that the bridge knows." },
};

struct family {
	const struct metric *metric;
	FILE *file;
	bool is_described;
};

static bool ends_with(const char *text, const char *end)
{
	size_t length = strlen(text), end_length = strlen(end);

	return length >= end_length && !strcmp(text + length - end_length, end);
}

static void print_label(const char *name, const char *text, bool is_first, FILE *file)
{
	fprintf(file, "%c%s=\"", is_first ? '{' : ',', name);
	for (; *text; text++) {
		if (strchr("\\\"\n", *text))
			fputc('\\', file);
		fputc(*text == '\n' ? 'n' : *text, file);
	}
	fputc('"', file);
}

/* Up to the value. LAST_NAME, if not NULL, is one more label than the row has. */
static void print_series(const struct family *family, const char *suffix, const struct sl_row *row,
			 const char *last_name, const char *last_text)
{
	fprintf(family->file, "shortlane_%s%s", family->metric->name, suffix);
	for (unsigned i = 0; i < row->label_count; i++)
		print_label(row->labels[i].name, row->labels[i].text, !i, family->file);
	if (last_name)
		print_label(last_name, last_text, !row->label_count, family->file);
	fputs(row->label_count || last_name ? "} " : " ", family->file);
}

static void print_value(json_t *value, double divisor, FILE *file)
{
	if (json_is_integer(value) && divisor == 1)
		fprintf(file, "%lld\n", json_integer_value(value));
	else
		fprintf(file, "%.15g\n",
			json_is_true(value) ? 1 : json_number_value(value) / divisor);
}

static void print_histogram(const struct family *family, const struct sl_row *row)
{
	json_t *packets = json_object_get(row->value, "packets"), *count;
	const char *limit_ns;

	json_object_foreach(json_object_get(row->value, "up_to_ns"), limit_ns, count) {
		char limit[32];

		snprintf(limit, sizeof(limit), "%.10g", strtod(limit_ns, NULL) / SL_NS_PER_S);
		print_series(family, "_bucket", row, "le", limit);
		print_value(count, 1, family->file);
	}
	print_series(family, "_bucket", row, "le", "+Inf");
	print_value(packets, 1, family->file);
	print_series(family, "_sum", row, NULL, NULL);
	print_value(json_object_get(row->value, "sum_ns"), SL_NS_PER_S, family->file);
	print_series(family, "_count", row, NULL, NULL);
	print_value(packets, 1, family->file);
}

static void describe(struct family *family, json_t *value)
{
	const struct metric *metric = family->metric;
	const char *type = ends_with(metric->name, "_total") ? "counter" : "gauge";

	fprintf(family->file, "# HELP shortlane_%s %s\n# TYPE shortlane_%s %s\n", metric->name,
		metric->help, metric->name, json_is_object(value) ? "histogram" : type);
	family->is_described = true;
}

static void print_row(const struct sl_row *row, void *context)
{
	struct family *family = context;
	const char *path = family->metric->path, *last_dot = strrchr(path, '.');

	if (!family->is_described)
		describe(family, row->value);
	if (json_is_object(row->value)) {
		print_histogram(family, row);
	} else if (json_is_string(row->value)) {
		print_series(family, "", row, last_dot ? last_dot + 1 : path,
			     json_string_value(row->value));
		fputs("1\n", family->file);
	} else {
		double divisor = ends_with(path, "_ns") ? SL_NS_PER_S : 1;

		print_series(family, "", row, NULL, NULL);
		print_value(row->value, ends_with(path, "_bps") ? 8 : divisor, family->file);
	}
}

void sl_metrics_print(json_t *status, FILE *file)
{
	const struct sl_row root = { .value = status };

	for (size_t i = 0; i < SL_COUNT(metrics); i++) {
		struct family family = { .metric = &metrics[i], .file = file };

		sl_rows_visit(&root, metrics[i].path, print_row, &family);
	}
}
