#include "control/status.h"

#include <inttypes.h>
#include <rte_mempool.h>

/* The delays' coarse counts end at powers of two, from 1 us to 4 s. */
#define COARSE_MIN_NS (UINT64_C(1) << 10)
#define COARSE_MAX_NS (UINT64_C(1) << 32)

static void put(json_t *object, const char *key, json_t *value)
{
	json_object_set_new(object, key, value);
}

static void put_count(json_t *object, const char *key, uint64_t count)
{
	put(object, key, json_integer((json_int_t)count));
}

static void put_counter(json_t *object, const char *key, const sl_counter *counter)
{
	put_count(object, key, sl_counter_get(counter));
}

/* Adds the coarse counts, and the sum with each delay taken as the middle of its bucket. */
static void put_distribution(json_t *delay, const struct sl_histogram *histogram)
{
	json_t *up_to = json_object();
	uint64_t packets = 0, low_ns = 0;
	double sum_ns = 0;

	for (unsigned bucket = 0; bucket < SL_HISTOGRAM_BUCKETS; bucket++) {
		uint64_t count = sl_counter_get(&histogram->counts[bucket]);
		uint64_t high_ns = sl_histogram_bucket_max(bucket);
		char key[24];

		packets += count;
		sum_ns += (double)count * (double)(low_ns + high_ns) / 2;
		low_ns = high_ns + 1;
		if (high_ns < COARSE_MIN_NS || high_ns > COARSE_MAX_NS || high_ns & (high_ns - 1))
			continue;
		snprintf(key, sizeof(key), "%" PRIu64, high_ns);
		put_count(up_to, key, packets);
	}
	put_count(delay, "packets", packets);
	put(delay, "sum_ns", json_real(sum_ns));
	put(delay, "up_to_ns", up_to);
}

/* Packets that went straight through waited for no time, and workers spend none on counting them.
 * Sent less queued falls short of their number by the bursts in hand, so UNQUEUED keeps its highest
 * value: a count that fell would look to Prometheus like a restart. */
static json_t *delay_status(const struct sl_level_counters *level, uint64_t *unqueued)
{
	static const struct {
		const char *key;
		double fraction;
	} quantiles[] = {
		{ "p50_ns", 0.5 }, { "p99_ns", 0.99 }, { "p999_ns", 0.999 }, { "max_ns", 1 }
	};
	uint64_t sent = sl_counter_get(&level->sent_packets);
	json_t *delay = json_object();
	struct sl_histogram histogram;

	sl_histogram_copy(&histogram, &level->delay_ns);

	uint64_t queued = sl_histogram_total(&histogram);

	if (sent > queued + *unqueued)
		*unqueued = sent - queued;
	sl_histogram_add(&histogram, 0, *unqueued);
	for (size_t i = 0; sent && i < SL_COUNT(quantiles); i++)
		put_count(delay, quantiles[i].key,
			  sl_histogram_quantile(&histogram, quantiles[i].fraction));
	put_distribution(delay, &histogram);
	return delay;
}

/* The levels that the thresholds make, and any beyond them that have been used. */
static json_t *levels_status(const struct sl_egress_counters *counters, unsigned threshold_count,
			     uint64_t *unqueued)
{
	const struct sl_level_counters *last = &counters->levels[SL_LEVELS_MAX - 1];
	json_t *levels = json_array();

	while (last > &counters->levels[threshold_count] && !sl_counter_get(&last->sent_packets) &&
	       !sl_counter_get(&last->dropped_packets))
		last--;
	for (const struct sl_level_counters *level = counters->levels; level <= last; level++) {
		json_t *object = json_object();

		put_counter(object, "tx_packets", &level->sent_packets);
		put_counter(object, "tx_bytes", &level->sent_bytes);
		put_counter(object, "dropped_packets", &level->dropped_packets);
		put(object, "delay", delay_status(level, unqueued++));
		json_array_append_new(levels, object);
	}
	return levels;
}

static void put_link(json_t *object, const struct sl_port *port, uint64_t rate_bps)
{
	static const char *const origins[] = {
		[SL_RATE_CONFIGURED] = "configuration",
		[SL_RATE_FROM_LINK] = "link",
		[SL_RATE_UNKNOWN] = "unknown",
	};

	put(object, "name", sl_json_text(port->device.config.name));
	put(object, "device", sl_json_text(port->device.config.device));
	put(object, "driver", sl_json_text(port->device.driver));
	put(object, "link_up", json_boolean(port->state.is_up));
	put(object, "rate_bps",
	    rate_bps == SL_RATE_UNLIMITED ? json_null() : json_integer((json_int_t)rate_bps));
	put(object, "rate_source", json_string(origins[port->rate_origin]));
}

static void put_totals(json_t *object, struct sl_port_totals totals)
{
	json_t *dropped = json_object(), *lost = json_object();

	put_count(object, "rx_packets", totals.rx_packets);
	put_count(object, "rx_bytes", totals.rx_bytes);
	put_count(object, "tx_packets", totals.tx_packets);
	put_count(object, "tx_bytes", totals.tx_bytes);
	put_count(object, "copied_packets", totals.copied_packets);
	put_count(object, "queued_packets", totals.queued_packets);
	put_count(object, "finished_checksums", totals.finished_checksums);
	for (unsigned reason = 0; reason < SL_DROP_COUNT; reason++)
		put_count(dropped, sl_drop_names[reason], totals.dropped[reason]);
	put(object, "dropped", dropped);
	put_count(lost, "rx_missed", totals.device.rx_missed);
	put_count(lost, "rx_errors", totals.device.rx_errors);
	put_count(lost, "rx_no_mbuf", totals.device.rx_no_mbuf);
	put_count(lost, "tx_errors", totals.device.tx_errors);
	put(object, "device_lost", lost);
}

static void put_gauges(json_t *object, const sl_counter *gauges, uint32_t published)
{
#define X(enumerator, name) name,
	static const char *const names[] = { SL_GAUGES(X) };
#undef X

	SL_FOR_EACH_BIT(gauge, published) {
		uint64_t value = sl_counter_get(&gauges[gauge]);

		put(object, names[gauge],
		    value == SL_GAUGE_UNKNOWN ? json_null() : json_integer((json_int_t)value));
	}
}

static void put_egress(json_t *object, const struct sl_egress_counters *counters,
		       const struct sl_egress_config *settings)
{
	const struct sl_thresholds *thresholds = &settings->queue.thresholds;

	put(object, "scheduler", json_string(settings->discipline->name));
	put_count(object, "buffer_bytes", settings->buffer_bytes);
	put_counter(object, "queued_bytes", &counters->queued_bytes);
	put_counter(object, "offered_wire_bytes", &counters->offered_wire_bytes);
	put_counter(object, "tx_wire_bytes", &counters->sent_wire_bytes);
	put_counter(object, "marked_packets", &counters->marked_packets);
	put_gauges(object, counters->gauges, settings->discipline->gauges);
	put(object, "thresholds", sl_json_u32_array(thresholds->max_bytes, thresholds->count));
}

static json_t *steered_status(const struct sl_xdp *xdp)
{
	struct sl_xdp_counters counters = sl_xdp_counters(xdp);
	json_t *object = json_object();

	for (unsigned verdict = 0; verdict < SL_XDP_VERDICT_COUNT; verdict++)
		put_count(object, sl_xdp_verdict_names[verdict], counters.packets[verdict]);
	return object;
}

static json_t *tuning_status(const struct sl_tuner_status *tuner, bool is_automatic)
{
	json_t *object = json_object();

	put(object, "auto", json_boolean(is_automatic));
	put(object, "load", sl_json_number(tuner->load));
	put_count(object, "messages", tuner->messages);
	put_count(object, "swaps", tuner->swaps);
	put(object, "reason", sl_json_text(tuner->reason));
	return object;
}

static json_t *ports_status(struct sl_control *control)
{
	struct sl_switch *sw = control->sw;
	json_t *ports = json_array();

	for (unsigned index = 0; index < sw->port_count; index++) {
		const struct sl_egress_config *settings = &sl_switch_settings(sw)->ports[index];
		const struct sl_port *port = &sw->ports[index];
		json_t *object = json_object();

		put_link(object, port, settings->queue.rate_bps);
		put_totals(object, sl_switch_port_totals(sw, index));
		put_egress(object, sl_egress_counters(port->egress), settings);
		put(object, "levels",
		    levels_status(sl_egress_counters(port->egress),
				  settings->queue.thresholds.count,
				  control->unqueued_packets[index]));
		if (port->device.xdp)
			put(object, "steered", steered_status(port->device.xdp));
		put(object, "tuning",
		    tuning_status(sl_tuner_status(control->tuners[index]),
				  settings->auto_thresholds));
		if (port->middlebox)
			put(object, "middlebox",
			    sl_steward_report_port(control->steward, index,
						   &sl_switch_settings(sw)->middlebox,
						   control->config));
		json_array_append_new(ports, object);
	}
	return ports;
}

static json_t *workers_status(const struct sl_switch *sw)
{
	json_t *workers = json_array();

	for (unsigned i = 0; i < sw->worker_count; i++) {
		const struct sl_worker *worker = sw->workers[i];
		double busy_s = (double)sl_counter_get(&worker->busy_ns) / SL_NS_PER_S;
		int cpu = worker->thread.cpu;
		json_t *object = json_object();

		put(object, "cpu", cpu == SL_ANY_CORE ? json_null() : json_integer(cpu));
		put(object, "role",
		    json_string(!worker->sends	   ? "rx"
				: worker->receives ? "rx+tx"
						   : "tx"));
		put_counter(object, "busy_ns", &worker->busy_ns);
		put_counter(object, "slept_ns", &worker->slept_ns);
		put(object, "useful_share", sl_json_number(busy_s / sl_switch_seconds(sw)));
		json_array_append_new(workers, object);
	}
	return workers;
}

static json_t *pools_status(const struct sl_switch *sw)
{
	json_t *pools = json_array();

	for (unsigned port = 0; port < sw->port_count; port++) {
		if (!sw->pools[port])
			continue;

		json_t *object = json_object();

		put_count(object, "mbufs", sw->pools[port]->size);
		put_count(object, "free_mbufs", rte_mempool_avail_count(sw->pools[port]));
		json_array_append_new(pools, object);
	}
	return pools;
}

static json_t *mac_status(const struct sl_config *config, const struct sl_mac_entry *entry)
{
	const uint8_t *mac = entry->address;
	json_t *object = json_object();

	put(object, "address",
	    json_sprintf("%02x:%02x:%02x:%02x:%02x:%02x", mac[0], mac[1], mac[2], mac[3], mac[4],
			 mac[5]));
	put_count(object, "vlan", entry->vlan);
	put(object, "port", sl_json_text(config->ports[entry->port].name));
	put_count(object, "age_ns",
		  config->global.mac_ageing_ns / SL_MAC_SWEEPS * entry->silent_sweeps);
	return object;
}

static json_t *mac_table_status(const struct sl_control *control, uint32_t limit)
{
	json_t *table = json_object(), *entries = json_array();
	struct sl_mac_entry entry;
	size_t cursor = 0, count = 0;

	while (sl_macs_next(control->sw->shared.macs, &cursor, &entry)) {
		if (count++ < limit)
			json_array_append_new(entries, mac_status(control->config, &entry));
	}
	put_count(table, "addresses", count);
	put(table, "entries", entries);
	return table;
}

json_t *sl_status(struct sl_control *control, uint32_t macs)
{
	json_t *status = json_object(), *changes = json_object();

	put(status, "version", json_string(SL_VERSION));
	put(status, "config", sl_json_text(control->config->path));
	put(status, "seconds", json_real(sl_switch_seconds(control->sw)));
	put_count(changes, "applied", control->applied_changes);
	put_count(changes, "refused", control->refused_changes);
	put(status, "changes", changes);
	put(status, "ports", ports_status(control));
	put(status, "functions",
	    sl_steward_report_functions(&sl_switch_settings(control->sw)->middlebox));
	put(status, "workers", workers_status(control->sw));
	put(status, "pools", pools_status(control->sw));
	if (control->sw->shared.macs)
		put(status, "mac_table", mac_table_status(control, macs));
	return status;
}
