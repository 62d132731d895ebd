#include "control/show.h"

#include "control/view.h"

/* clang-format off */
#define FLOW_COLUMNS \
	{ "<protocol", "protocol", NULL }, \
	{ "VLAN", "vlan", NULL }, \
	{ "<source", "source", NULL }, \
	{ "from port", "source_port", NULL }, \
	{ "<destination", "destination", NULL }, \
	{ "to port", "destination_port", NULL }, \
	{ "QP", "qp", NULL }

static const struct sl_view status_views[] = {
	{ "ports.{port}", .keeps_zeros = true, .columns = {
		{ "<port", "{port}", NULL },
		{ "<driver", "driver", NULL },
		{ "<up", "link_up", NULL },
		{ "rate", "rate_bps", sl_cell_rate },
		{ "<from", "rate_source", NULL },
		{ "<scheduler", "scheduler", NULL },
		{ "rx packets", "rx_packets", NULL },
		{ "rx bytes", "rx_bytes", sl_cell_bytes },
		{ "tx packets", "tx_packets", NULL },
		{ "tx bytes", "tx_bytes", sl_cell_bytes },
		{ "queued", "queued_packets", NULL },
	} },
	{ "ports.{port}.levels.{level}", .columns = {
		{ "<port", "{port}", NULL },
		{ "level", "{level}", NULL },
		{ "tx packets", "tx_packets", NULL },
		{ "tx bytes", "tx_bytes", sl_cell_bytes },
		{ "dropped", "dropped_packets", NULL },
		{ "delay p50", "delay.p50_ns", sl_cell_time },
		{ "p99", "delay.p99_ns", sl_cell_time },
		{ "p99.9", "delay.p999_ns", sl_cell_time },
		{ "max", "delay.max_ns", sl_cell_time },
	} },
	{ "ports.{port}", .keeps_zeros = true, .columns = {
		{ "<port", "{port}", NULL },
		{ "<thresholds", "thresholds", sl_cell_sizes },
		{ "load", "tuning.load", sl_cell_percent },
		{ "<why", "tuning.reason", NULL },
	} },
	{ "ports.{port}", .columns = {
		{ "<port", "{port}", NULL },
		{ "active flows", "active_flows", NULL },
		{ "fair rate", "fair_rate_bps", sl_cell_rate },
	} },
	{ "ports.{port}.dropped.{reason}", .columns = {
		{ "<port", "{port}", NULL },
		{ "<dropped as", "{reason}", NULL },
		{ "packets", "", NULL },
	} },
	{ "ports.{port}.steered.{to}", .columns = {
		{ "<port", "{port}", NULL },
		{ "<steered by XDP to", "{to}", NULL },
		{ "packets", "", NULL },
	} },
	{ "ports.{port}.device_lost.{reason}", .columns = {
		{ "<port", "{port}", NULL },
		{ "<lost in the device as", "{reason}", NULL },
		{ "packets", "", NULL },
	} },
	{ "ports.{port}", .columns = {
		{ "<port", "{port}", NULL },
		{ "marked with ECN", "marked_packets", NULL },
		{ "copies for flooding", "copied_packets", NULL },
	} },
	{ "ports.{port}", .keeps_zeros = true, .columns = {
		{ "<port", "{port}", NULL },
		{ "<middlebox", "middlebox.scheduler", NULL },
		{ "fairness", "middlebox.fairness", NULL },
		{ "CPU busy", "middlebox.cpu_utilisation", sl_cell_percent },
		{ "link busy", "middlebox.link_utilisation", sl_cell_percent },
		{ "queued", "middlebox.queued_packets", NULL },
		{ "flows", "middlebox.backlogged_flows", NULL },
		{ "fair share", "middlebox.fair_share", sl_cell_share },
		{ "guaranteed", "middlebox.guaranteed_share", sl_cell_share },
		{ "least", "middlebox.least_share", sl_cell_share },
		{ "greatest", "middlebox.greatest_share", sl_cell_share },
	} },
	{ "ports.{port}.middlebox.flows.{flow}", .keeps_zeros = true, .columns = {
		{ "<port", "{port}", NULL },
		FLOW_COLUMNS,
		{ "<functions", "functions", sl_cell_names },
		{ "CPU", "cpu_share", sl_cell_share },
		{ "link", "link_share", sl_cell_share },
		{ "dominant", "dominant_share", sl_cell_share },
	} },
	{ "workers.{worker}", .keeps_zeros = true, .columns = {
		{ "worker", "{worker}", NULL },
		{ "cpu", "cpu", NULL },
		{ "<role", "role", NULL },
		{ "useful share", "useful_share", sl_cell_percent },
	} },
	{ "mac_table.entries.{entry}", .keeps_zeros = true, .columns = {
		{ "<MAC address", "address", NULL },
		{ "VLAN", "vlan", NULL },
		{ "<port", "port", NULL },
		{ "silent for", "age_ns", sl_cell_time },
	} },
};

static const struct sl_view function_views[] = {
	{ "functions.{function}", .keeps_zeros = true, .columns = {
		{ "<function", "{function}", NULL },
		{ "<type", "type", NULL },
		{ "packets", "packets", NULL },
		{ "bytes", "bytes", sl_cell_bytes },
		{ "cost", "cost.fixed_ns", sl_cell_time },
		{ "+ per byte", "cost.per_byte_ns", sl_cell_time },
		{ "<measured", "cost.measured", NULL },
		{ "next sequence", "next_sequence", NULL },
	} },
	{ "functions.{function}.dropped.{reason}", .columns = {
		{ "<function", "{function}", NULL },
		{ "<dropped as", "{reason}", NULL },
		{ "packets", "", NULL },
	} },
	{ "functions.{function}.counters.{counter}", .columns = {
		{ "<function", "{function}", NULL },
		{ "<counter", "{counter}", NULL },
		{ "count", "", NULL },
	} },
	{ "functions.{function}.top_flows.{flow}", .columns = {
		{ "<function", "{function}", NULL },
		{ "<top flow", "{flow}", NULL },
		{ "packets", "packets", NULL },
		{ "bytes", "bytes", sl_cell_bytes },
	} },
};

static const struct sl_view activity_views[] = {
	{ "ports.{port}", .keeps_zeros = true, .columns = {
		{ "<port", "{port}", NULL },
		{ "<up", "link_up", NULL },
		{ "<scheduler", "scheduler", NULL },
		{ "rx pkt/s", "rx_packets", sl_cell_per_second },
		{ "rx", "rx_bytes", sl_cell_throughput },
		{ "tx pkt/s", "tx_packets", sl_cell_per_second },
		{ "tx", "tx_bytes", sl_cell_throughput },
		{ "drops/s", "dropped", sl_cell_per_second },
		{ "missed/s", "device_lost", sl_cell_per_second },
		{ "queued", "queued_bytes", sl_cell_bytes },
	} },
	{ "workers.{worker}", .keeps_zeros = true, .columns = {
		{ "worker", "{worker}", NULL },
		{ "cpu", "cpu", NULL },
		{ "<role", "role", NULL },
		{ "useful share", "busy_ns", sl_cell_busy },
	} },
	{ "ports.{port}.levels.{level}", .columns = {
		{ "<port", "{port}", NULL },
		{ "level", "{level}", NULL },
		{ "tx pkt/s", "tx_packets", sl_cell_per_second },
		{ "tx", "tx_bytes", sl_cell_throughput },
		{ "drops/s", "dropped_packets", sl_cell_per_second },
		{ "delay p50", "delay", sl_cell_recent_p50 },
		{ "p99", "delay", sl_cell_recent_p99 },
	} },
};
/* clang-format on */

static void print_views(const struct sl_view *views, size_t count, json_t *status, json_t *earlier,
			FILE *file)
{
	fprintf(file, "%.1f s of forwarding\n",
		json_number_value(json_object_get(status, "seconds")));
	for (size_t i = 0; i < count; i++)
		sl_view_print(&views[i], status, earlier, file);
}

void sl_show_functions(json_t *status, FILE *file)
{
	for (size_t i = 0; i < SL_COUNT(function_views); i++)
		sl_view_print(&function_views[i], status, NULL, file);
}

void sl_show_status(json_t *status, FILE *file)
{
	json_t *macs = json_object_get(status, "mac_table");
	json_int_t known = json_integer_value(json_object_get(macs, "addresses"));
	json_int_t listed = json_array_size(json_object_get(macs, "entries"));

	print_views(status_views, SL_COUNT(status_views), status, NULL, file);
	if (listed && listed < known)
		fprintf(file, "... of %lld addresses (--macs lists more)\n", known);
	sl_show_functions(status, file);
}

void sl_show_activity(json_t *status, json_t *earlier, FILE *file)
{
	if (json_number_value(json_object_get(earlier, "seconds")) >=
	    json_number_value(json_object_get(status, "seconds")))
		earlier = NULL; /* the switch has been restarted */
	print_views(activity_views, SL_COUNT(activity_views), status, earlier, file);
}
