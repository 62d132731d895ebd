#include "dataplane/layout.h"

#include <rte_ring_elem.h>

#include "base/memory.h"

unsigned sl_layout_cpus(const struct sl_switch_config *config, int cpus[SL_WORKERS_MAX])
{
	unsigned count = 0;

	for (unsigned i = 0; i < config->rx_cores.count; i++)
		cpus[count++] = (int)config->rx_cores.cpus[i];
	for (unsigned i = 0; i < config->tx_cores.count; i++) {
		if (!sl_cores_have(&config->rx_cores, config->tx_cores.cpus[i]))
			cpus[count++] = (int)config->tx_cores.cpus[i];
	}
	if (!count)
		cpus[count++] = SL_ANY_CORE;
	return count;
}

/* The worker on CPU, or else the next in turn that has the role. */
static struct sl_worker *choose(struct sl_switch *sw, int cpu, bool to_receive, unsigned *turn)
{
	for (unsigned i = 0; cpu != SL_ANY_CORE && i < sw->worker_count; i++) {
		if (sw->workers[i]->thread.cpu == cpu)
			return sw->workers[i];
	}
	for (;;) {
		struct sl_worker *worker = sw->workers[*turn];

		*turn = *turn + 1 < sw->worker_count ? *turn + 1 : 0;
		if (to_receive ? worker->receives : worker->sends)
			return worker;
	}
}

static void add_input(struct sl_worker *worker, struct sl_port *port, unsigned port_index,
		      unsigned queue)
{
	/* With a line to spare, so that no two workers write to one. */
	size_t bytes = (worker->input_count + 1) * sizeof(*worker->inputs) + SL_CACHE_LINE;

	worker->inputs = sl_realloc(worker->inputs, 1, bytes);
	worker->inputs[worker->input_count++] =
		(struct sl_input){ .port = port, .port_index = port_index, .queue = queue };
}

static void deal_ports(struct sl_switch *sw)
{
	struct sl_worker *first_receivers[SL_PORTS_MAX] = { 0 };
	unsigned rx_turn = 0, tx_turn = 0;

	for (unsigned index = 0; index < sw->port_count; index++) {
		struct sl_port *port = &sw->ports[index];

		for (unsigned queue = 0; queue < port->device.rx_queues; queue++) {
			struct sl_worker *worker =
				choose(sw, port->device.config.rx_core, true, &rx_turn);

			add_input(worker, port, index, queue);
			first_receivers[index] = first_receivers[index] ?: worker;
		}
	}
	for (unsigned index = 0; index < sw->port_count; index++) {
		const struct sl_port_config *config = &sw->ports[index].device.config;
		struct sl_worker *worker =
			config->peer == SL_NO_PEER ? NULL : first_receivers[config->peer];

		if (!worker || !worker->sends || config->tx_core != SL_ANY_CORE)
			worker = choose(sw, config->tx_core, false, &tx_turn);
		sw->ports[index].tx_worker = worker->index;
		worker->outputs[worker->output_count++] =
			(struct sl_served_port){ .port_index = index,
						 .egress = sw->ports[index].egress,
						 .middlebox = sw->ports[index].middlebox };
		worker->has_functions |= sw->ports[index].middlebox != NULL;
	}
}

static bool add_ring(struct sl_switch *sw, struct sl_outlet *outlet, unsigned port,
		     struct sl_error *error)
{
	const unsigned flags = RING_F_SP_ENQ | RING_F_SC_DEQ;
	struct sl_served_port *output = sw->workers[sw->ports[port].tx_worker]->outputs;

	outlet->ring = sl_pages_alloc(
		rte_ring_get_memsize_elem(sizeof(struct sl_packet), SL_HANDOFF_PACKETS), error);
	if (!outlet->ring)
		return false;
	rte_ring_init(outlet->ring, "handoff", SL_HANDOFF_PACKETS, flags);
	while (output->port_index != port)
		output++;
	output->rings[output->ring_count++] = outlet->ring;
	return true;
}

static bool connect_inputs(struct sl_switch *sw, struct sl_worker *worker, struct sl_error *error)
{
	for (struct sl_input *input = worker->inputs; input < worker->inputs + worker->input_count;
	     input++) {
		SL_FOR_EACH_BIT(port, input->port->destinations) {
			struct sl_outlet *outlet = &worker->outlets[port];

			if (sw->ports[port].tx_worker == worker->index)
				continue;
			input->remote_destinations |= 1u << port;
			if (!outlet->ring && !add_ring(sw, outlet, port, error))
				return false;
		}
	}
	return true;
}

bool sl_layout_create_workers(struct sl_switch *sw, const struct sl_switch_config *config,
			      struct sl_error *error)
{
	int cpus[SL_WORKERS_MAX];
	unsigned count = sl_layout_cpus(config, cpus);

	for (unsigned i = 0; i < count; i++) {
		struct sl_worker *worker = sl_pages_alloc(sizeof(*worker), error);

		if (!worker)
			return false;
		sw->workers[sw->worker_count++] = worker;
		snprintf(worker->name, sizeof(worker->name), "sl-worker%u", i % SL_WORKERS_MAX);
		worker->thread = (struct sl_thread){ .run = sl_worker_run,
						     .name = worker->name,
						     .cpu = cpus[i] };
		worker->index = i;
		worker->shared = &sw->shared;
		worker->receives =
			!config->rx_cores.count || sl_cores_have(&config->rx_cores, cpus[i]);
		worker->sends =
			!config->tx_cores.count || sl_cores_have(&config->tx_cores, cpus[i]);
	}
	deal_ports(sw);
	for (unsigned i = 0; i < count; i++) {
		struct sl_worker *worker = sw->workers[i];

		if (!worker->input_count)
			continue;
		worker->ingress = sl_ingress_create(config, sw->shared.reads, error);
		if (!worker->ingress || !connect_inputs(sw, worker, error))
			return false;
	}
	return true;
}

void sl_layout_destroy_workers(struct sl_switch *sw)
{
	while (sw->worker_count) {
		struct sl_worker *worker = sw->workers[--sw->worker_count];

		for (unsigned port = 0; port < sw->port_count; port++)
			sl_pages_free(worker->outlets[port].ring);
		sl_ingress_destroy(worker->ingress);
		free(worker->inputs);
		sl_pages_free(worker);
	}
}
