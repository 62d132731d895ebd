/* What the control thread does to a running switch: new settings, housekeeping and totals. */
#include <rte_rcu_qsbr.h>
#include <rte_ring.h>

#include "base/memory.h"
#include "base/units.h"
#include "dataplane/clock.h"
#include "dataplane/switch.h"

#define ADOPTION_LIMIT_NS (100 * SL_NS_PER_MS)
#define ADOPTION_POLL_NS (20 * SL_NS_PER_US)

const struct sl_settings *sl_switch_settings(const struct sl_switch *sw)
{
	return atomic_load_explicit(&sw->shared.settings, memory_order_relaxed);
}

static struct sl_settings *copy_settings(const struct sl_switch *sw)
{
	struct sl_settings *copy = sl_alloc(1, sizeof(*copy));

	*copy = *sl_switch_settings(sw);
	copy->generation++;
	return copy;
}

void sl_settings_destroy(struct sl_settings *settings)
{
	if (settings && settings->owns_functions)
		sl_functions_destroy(settings->middlebox.functions);
	free(settings);
}

static void reclaim(struct sl_switch *sw)
{
	for (struct sl_settings **link = &sw->retired, *settings; (settings = *link);) {
		if (rte_rcu_qsbr_check(sw->shared.rcu, settings->rcu_token, false)) {
			*link = settings->older;
			sl_settings_destroy(settings);
		} else {
			link = &settings->older;
		}
	}
}

static void publish(struct sl_switch *sw, struct sl_settings *settings)
{
	struct sl_settings *old =
		atomic_exchange_explicit(&sw->shared.settings, settings, memory_order_release);

	old->rcu_token = rte_rcu_qsbr_start(sw->shared.rcu);
	old->owns_functions = old->middlebox.functions != settings->middlebox.functions;
	old->older = sw->retired;
	sw->retired = old;
}

/* A worker that has let go of the old settings takes the new before it touches another packet. */
static void await_adoption(struct sl_switch *sw)
{
	uint64_t limit_ns = sl_clock_ns() + ADOPTION_LIMIT_NS;

	for (reclaim(sw); sw->retired && sl_clock_ns() < limit_ns; reclaim(sw))
		sl_sleep_ns(ADOPTION_POLL_NS);
}

static bool prepare_port(struct sl_port *port, const struct sl_egress_config *now,
			 const struct sl_egress_config *wanted, struct sl_error *error)
{
	uint64_t most_bytes = (uint64_t)port->capacity_packets * port->device.shape.room_bytes;

	if (wanted->buffer_bytes > SL_MAX(most_bytes, now->buffer_bytes))
		return sl_fail(
			error,
			"port.%s.buffer: its %u packets hold at most %s (more needs a restart, "
			"with a larger buffer or buffer-packets)",
			port->device.config.name, port->capacity_packets,
			sl_show_bytes((double)most_bytes).text);
	return sl_egress_prepare(port->egress, wanted, error);
}

static bool steer_port(const struct sl_device *device, const struct sl_steer *steer,
		       struct sl_error *error)
{
	if (device->xdp ? sl_xdp_steer(device->xdp, steer, error) : sl_steer_takes_all(steer))
		return true;
	if (!device->xdp)
		sl_error_set(error, "it needs af_xdp, which this port could not use (see the "
				    "warning at its start)");
	return sl_error_prefix(error, "port.%s.steer: ", device->config.name);
}

/* The one step of a change that can fail after it has begun, so it undoes itself. */
static bool steer_ports(struct sl_switch *sw, const struct sl_config *config,
			struct sl_error *error)
{
	struct sl_error ignored;

	for (unsigned i = 0; i < sw->port_count; i++) {
		if (steer_port(&sw->ports[i].device, &config->ports[i].steer, error))
			continue;
		while (i--)
			steer_port(&sw->ports[i].device, &sw->ports[i].device.config.steer,
				   &ignored);
		return false;
	}
	for (unsigned i = 0; i < sw->port_count; i++)
		sw->ports[i].device.config.steer = config->ports[i].steer;
	return true;
}

bool sl_switch_apply(struct sl_switch *sw, const struct sl_config *config, struct sl_error *error)
{
	const struct sl_settings *old = sl_switch_settings(sw);

	for (unsigned i = 0; i < sw->port_count; i++) {
		if (!prepare_port(&sw->ports[i], &old->ports[i], &config->ports[i].egress, error))
			return false;
	}

	struct sl_middlebox_settings middlebox = old->middlebox;

	if (!sl_middlebox_settings_update(&middlebox, config, error))
		return false;
	if (!steer_ports(sw, config, error)) {
		if (middlebox.functions != old->middlebox.functions)
			sl_functions_destroy(middlebox.functions);
		return false;
	}

	struct sl_settings *settings = copy_settings(sw);

	settings->middlebox = middlebox;
	settings->global = config->global;
	for (unsigned i = 0; i < sw->port_count; i++) {
		struct sl_egress_config *port = &settings->ports[i];

		*port = config->ports[i].egress;
		sw->ports[i].configured_rate_bps = port->queue.rate_bps;
		port->queue.rate_bps = sl_port_rate_bps(&sw->ports[i]);
		if (port->auto_thresholds && old->ports[i].auto_thresholds)
			port->queue.thresholds = old->ports[i].queue.thresholds;
	}
	publish(sw, settings);
	await_adoption(sw);
	return true;
}

void sl_switch_set_thresholds(struct sl_switch *sw, unsigned port,
			      const struct sl_thresholds *thresholds)
{
	struct sl_settings *settings = copy_settings(sw);

	settings->ports[port].queue.thresholds = *thresholds;
	publish(sw, settings);
	reclaim(sw);
}

void sl_switch_set_middlebox(struct sl_switch *sw, const struct sl_middlebox_settings *middlebox)
{
	struct sl_settings *settings = copy_settings(sw);

	settings->middlebox = *middlebox;
	publish(sw, settings);
	reclaim(sw);
}

static void follow_link(struct sl_switch *sw, unsigned index)
{
	struct sl_settings *settings = copy_settings(sw);

	if (!sw->ports[index].state.is_up && sw->shared.macs)
		sl_macs_forget_port(sw->shared.macs, index);
	settings->ports[index].queue.rate_bps = sl_port_rate_bps(&sw->ports[index]);
	publish(sw, settings);
}

static void warn_of_offloads(struct sl_switch *sw, unsigned index)
{
	struct sl_port *port = &sw->ports[index];

	if (!sl_switch_port_totals(sw, index).dropped[SL_DROP_TRUNCATED] ||
	    port->has_warned_of_offloads)
		return;
	port->has_warned_of_offloads = true;
	sl_warn("port %s drops frames longer than its MTU. If they come from the far end of a "
		"veth, "
		"run there: ethtool -K INTERFACE tso off gso off",
		port->device.config.name);
}

void sl_switch_tend(struct sl_switch *sw)
{
	uint64_t sweep_ns = sl_switch_settings(sw)->global.mac_ageing_ns / SL_MAC_SWEEPS;
	uint64_t now_ns = sl_clock_ns();

	for (unsigned index = 0; index < sw->port_count; index++) {
		if (sl_port_watch_link(&sw->ports[index]))
			follow_link(sw, index);
		sl_port_check_pacing(&sw->ports[index], &sl_switch_settings(sw)->ports[index]);
		if (sw->ports[index].device.family == SL_FAMILY_AF_PACKET)
			warn_of_offloads(sw, index);
	}
	if (sw->shared.macs && now_ns - sw->swept_ns >= sweep_ns) {
		sl_macs_sweep(sw->shared.macs);
		sw->swept_ns = now_ns;
	}
	reclaim(sw);
}

static void add_worker(const struct sl_worker *worker, unsigned port, struct sl_port_totals *totals)
{
	const struct sl_outlet *outlet = &worker->outlets[port];

	totals->copied_packets += sl_counter_get(&outlet->copied_packets);
	totals->dropped[SL_DROP_NO_MBUF] += sl_counter_get(&outlet->uncopied_packets);
	totals->queued_packets += outlet->ring ? rte_ring_count(outlet->ring) : 0;
	for (const struct sl_input *input = worker->inputs;
	     input < worker->inputs + worker->input_count; input++) {
		if (input->port_index != port)
			continue;
		totals->rx_packets += sl_counter_get(&input->packets);
		totals->rx_bytes += sl_counter_get(&input->bytes);
		totals->finished_checksums += sl_counter_get(&input->finished_checksums);
		for (unsigned reason = 0; reason < SL_DROP_COUNT; reason++)
			totals->dropped[reason] += sl_counter_get(&input->dropped[reason]);
	}
}

struct sl_port_totals sl_switch_port_totals(struct sl_switch *sw, unsigned port)
{
	const struct sl_egress_counters *egress = sl_egress_counters(sw->ports[port].egress);
	struct sl_port_totals totals = {
		.queued_packets = sl_counter_get(&egress->queued_packets),
		.device = sl_device_losses(&sw->ports[port].device),
	};

	if (sw->ports[port].middlebox)
		totals.queued_packets += sl_counter_get(
			&sl_middlebox_gauges(sw->ports[port].middlebox)->queued_packets);
	for (unsigned level = 0; level < SL_LEVELS_MAX; level++) {
		totals.tx_packets += sl_counter_get(&egress->levels[level].sent_packets);
		totals.tx_bytes += sl_counter_get(&egress->levels[level].sent_bytes);
	}
	for (unsigned reason = 0; reason < SL_DROP_COUNT; reason++)
		totals.dropped[reason] = sl_counter_get(&egress->dropped[reason]);
	for (unsigned i = 0; i < sw->worker_count; i++)
		add_worker(sw->workers[i], port, &totals);
	return totals;
}

double sl_switch_seconds(const struct sl_switch *sw)
{
	uint64_t end_ns = sw->stopped_ns ?: sl_clock_ns();

	return sw->started_ns ? (double)(end_ns - sw->started_ns) / SL_NS_PER_S : 0;
}
