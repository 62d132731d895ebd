/* A switch from start to end. switch_live.c has what happens in between. */
#include "dataplane/switch.h"

#include <rte_rcu_qsbr.h>

#include "base/memory.h"
#include "dataplane/clock.h"
#include "dataplane/eal_log.h"
#include "dataplane/layout.h"

/* What the switch may hold for one port: its buffer, flow queues and rings, and a refused burst. */
static uint64_t held_mbufs(const struct sl_config *config, unsigned port)
{
	return sl_port_capacity(&config->ports[port]) + sl_middlebox_capacity(config, port) +
	       SL_BURST + (uint64_t)config->global.rx_cores.count * SL_HANDOFF_PACKETS;
}

struct sl_eal_needs sl_switch_eal_needs(const struct sl_config *config)
{
	struct sl_eal_needs needs = { .hugepages = config->global.hugepages };
	int cpus[SL_WORKERS_MAX];

	for (unsigned i = 0, count = sl_layout_cpus(&config->global, cpus); i < count; i++)
		sl_eal_need_thread(&needs, cpus[i]);
	for (unsigned port = 0; port < config->port_count; port++)
		sl_device_add_needs(&config->ports[port], held_mbufs(config, port), &needs);
	return needs;
}

bool sl_switch_start_eal(const struct sl_config *config, char **arguments, int argument_count,
			 struct sl_error *error)
{
	struct sl_eal_needs needs = sl_switch_eal_needs(config);

	return sl_eal_start(&needs, arguments, argument_count, error);
}

static bool fail_at_port(const struct sl_config *config, unsigned port, struct sl_error *error)
{
	const struct sl_port_config *at = &config->ports[port];

	sl_error_prepend(error, "port %s: device \"%s\": ", at->name, at->device);
	return sl_config_blame(config, at->device, error);
}

static uint32_t bridge_ports(const struct sl_config *config)
{
	uint32_t ports = 0;

	for (unsigned port = 0; port < config->port_count; port++)
		ports |= (uint32_t)(config->ports[port].peer == SL_NO_PEER) << port;
	return ports;
}

static bool open_ports(struct sl_switch *sw, const struct sl_config *config, struct sl_error *error)
{
	unsigned rx_workers = SL_MAX(config->global.rx_cores.count, 1);

	sw->ports = sw->shared.ports =
		sl_pages_alloc(config->port_count * sizeof(*sw->ports), error);
	if (!sw->ports)
		return false;
	for (unsigned index = 0; index < config->port_count; index++) {
		const struct sl_port_config *own = &config->ports[index];
		struct sl_port *port = &sw->ports[sw->port_count++];

		port->capacity_packets = sl_port_capacity(own);
		port->destinations = own->peer == SL_NO_PEER ? bridge_ports(config) & ~(1u << index)
							     : 1u << own->peer;
		if (!sl_device_open(&port->device, own,
				    own->rx_core == SL_ANY_CORE ? rx_workers : 1, error))
			return fail_at_port(config, index, error);
	}
	return true;
}

/* Ports that need the same of a pool share one, large enough that every buffer they feed can be
 * full at once. */
static bool create_pool(struct sl_switch *sw, const struct sl_config *config, unsigned first,
			struct sl_error *error)
{
	struct sl_pool_shape shape = sw->ports[first].device.shape;
	uint32_t members = 0, fed = 0;
	uint64_t mbufs = 0;

	for (unsigned index = first; index < sw->port_count; index++) {
		const struct sl_port *port = &sw->ports[index];

		if (port->device.shape.room_bytes != shape.room_bytes ||
		    port->device.shape.socket != shape.socket)
			continue;
		members |= 1u << index;
		fed |= port->destinations;
		shape.is_umem |= port->device.shape.is_umem;
	}
	SL_FOR_EACH_BIT(port, members | fed)
		mbufs += sw->ports[port].device.mbufs +
			 (fed >> port & 1 ? held_mbufs(config, port) : 0);
	sw->pools[first] = sl_pool_create(shape, mbufs, error);
	SL_FOR_EACH_BIT(port, members)
		sw->ports[port].device.pool = sw->pools[first];
	return sw->pools[first];
}

static bool start_ports(struct sl_switch *sw, const struct sl_config *config,
			struct sl_settings *settings, struct sl_error *error)
{
	uint32_t longest_frame_bytes = 0;

	for (unsigned index = 0; index < sw->port_count; index++) {
		const struct sl_device *device = &sw->ports[index].device;

		if (!device->pool && !create_pool(sw, config, index, error))
			return false;
		longest_frame_bytes = SL_MAX(longest_frame_bytes, device->frame_max_bytes);
	}
	for (unsigned index = 0; index < sw->port_count; index++) {
		struct sl_port *port = &sw->ports[index];

		if (!sl_device_start(&port->device, port->device.pool, longest_frame_bytes,
				     error) ||
		    !sl_port_create_egress(port, &settings->ports[index], error))
			return fail_at_port(config, index, error);
	}
	return true;
}

static bool create_middleboxes(struct sl_switch *sw, const struct sl_config *config,
			       struct sl_error *error)
{
	SL_FOR_EACH_BIT(index, sl_middlebox_ports(config)) {
		struct sl_port *port = &sw->ports[index];

		port->middlebox = sl_middlebox_create(config, index, port->egress, error);
		if (!port->middlebox)
			return false;
	}
	return true;
}

static bool create_shared(struct sl_shared *shared, const struct sl_config *config,
			  struct sl_error *error)
{
	struct sl_settings *settings = sl_alloc(1, sizeof(*settings));

	settings->generation = 1;
	settings->global = config->global;
	shared->settings = settings;
	shared->stop_by_ns = SL_NEVER;
	if (!sl_middlebox_settings_update(&settings->middlebox, config, error))
		return false;
	shared->rcu = sl_pages_alloc(rte_rcu_qsbr_get_memsize(SL_WORKERS_MAX), error);
	shared->reads = sl_reads_create(config->global.flows / 4, error);
	if (!shared->rcu || !shared->reads)
		return false;
	rte_rcu_qsbr_init(shared->rcu, SL_WORKERS_MAX);
	if (!bridge_ports(config))
		return true;
	shared->macs = sl_macs_create(config->global.mac_addresses, error);
	return shared->macs;
}

struct sl_switch *sl_switch_create(const struct sl_config *config, struct sl_error *error)
{
	struct sl_switch *sw = sl_alloc(1, sizeof(*sw));

	if (create_shared(&sw->shared, config, error) && open_ports(sw, config, error) &&
	    start_ports(sw, config, sw->shared.settings, error) &&
	    create_middleboxes(sw, config, error) &&
	    sl_layout_create_workers(sw, &config->global, error))
		return sw;
	sl_switch_destroy(sw);
	return NULL;
}

bool sl_switch_start(struct sl_switch *sw, struct sl_error *error)
{
	sl_eal_log_show();
	sw->started_ns = sw->swept_ns = sl_clock_ns();
	for (unsigned i = 0; i < sw->worker_count; i++) {
		struct sl_worker *worker = sw->workers[i];

		rte_rcu_qsbr_thread_register(sw->shared.rcu, i);
		sw->shared.receiving_workers++;
		if (!sl_eal_launch(&worker->thread, error)) {
			sw->shared.receiving_workers--;
			sl_switch_stop(sw);
			return false;
		}
	}
	return true;
}

void sl_switch_stop(struct sl_switch *sw)
{
	if (!sw->started_ns || sw->stopped_ns)
		return;
	sw->shared.stop_by_ns = sl_clock_ns() + sl_switch_settings(sw)->global.drain_ns;
	for (unsigned i = 0; i < sw->worker_count; i++)
		sl_eal_join(&sw->workers[i]->thread);
	sw->stopped_ns = sl_clock_ns();
}

/* Workers first, then the devices, and only then the pools that both draw on. */
void sl_switch_destroy(struct sl_switch *sw)
{
	if (!sw)
		return;
	sl_switch_stop(sw);
	sl_eal_log_hold();
	sl_layout_destroy_workers(sw);
	for (unsigned port = 0; port < sw->port_count; port++) {
		sl_device_close(&sw->ports[port].device);
		sl_middlebox_destroy(sw->ports[port].middlebox);
		sl_egress_destroy(sw->ports[port].egress);
	}
	for (unsigned port = 0; port < sw->port_count; port++)
		sl_pool_destroy(sw->pools[port]);
	for (struct sl_settings *older; sw->retired; sw->retired = older) {
		older = sw->retired->older;
		sl_settings_destroy(sw->retired);
	}
	sw->shared.settings->owns_functions = true;
	sl_settings_destroy(sw->shared.settings);
	sl_macs_destroy(sw->shared.macs);
	sl_reads_destroy(sw->shared.reads);
	sl_pages_free(sw->shared.rcu);
	sl_pages_free(sw->ports);
	free(sw);
}
