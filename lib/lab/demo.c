#include "lab/demo.h"

#include <inttypes.h>

#include <rte_errno.h>
#include <rte_eth_ring.h>

#include "base/memory.h"
#include "dataplane/clock.h"
#include "dataplane/switch.h"

#define RING_SLOTS 1024
#define USUAL_STEP_NS SL_NS_PER_US

enum {
	TO_SWITCH,
	FROM_SWITCH,
	UNUSED,
	RING_COUNT
};

/* The hosts' one port sends into "in", and receives from "out". */
static const struct wiring {
	const char *name;
	unsigned rx_ring, tx_ring;
} wiring[] = {
	{ "hosts", FROM_SWITCH, TO_SWITCH },
	{ "in", TO_SWITCH, UNUSED },
	{ "out", UNUSED, FROM_SWITCH },
};

/* The buffer holds FIFO's longest queue, so that both schedulers deliver every message. */
static const char configuration[] = "[switch]\n"
				    "hugepages = off\n"
				    "[port in]\n"
				    "device = net_ring_in\n"
				    "peer = out\n"
				    "rate = unlimited\n"
				    "buffer-packets = 1024\n"
				    "[port out]\n"
				    "device = net_ring_out\n"
				    "rate = %" PRIu64 "\n"
				    "thresholds = %s\n"
				    "buffer = 64M\n"
				    "buffer-packets = 60000\n";

struct sl_demo {
	struct sl_offer offer;
	struct sl_config *config;
	struct sl_switch *sw;
	struct rte_ring *rings[RING_COUNT];
	struct sl_device hosts;
	unsigned run_count;
	struct sl_receiver *receivers[SL_DEMO_RUNS_MAX];

	uint64_t real_ns; /* at the last tick */
	uint64_t paused_ns;
};

/* Moves the dataplane's clock on by the time that the last step took. */
static uint64_t tick(struct sl_demo *demo)
{
	uint64_t real_ns = sl_system_clock_ns(CLOCK_MONOTONIC), step_ns = real_ns - demo->real_ns;

	if (sl_unlikely(step_ns > SL_DEMO_PAUSE_NS)) {
		demo->paused_ns += step_ns - USUAL_STEP_NS;
		step_ns = USUAL_STEP_NS;
	}
	demo->real_ns = real_ns;
	sl_clock_hold(sl_clock_ns() + step_ns);
	return sl_clock_ns();
}

static bool create_ports(struct sl_demo *demo, struct sl_error *error)
{
	for (unsigned i = 0; i < RING_COUNT; i++) {
		demo->rings[i] = rte_ring_create(wiring[i].name, RING_SLOTS, SOCKET_ID_ANY,
						 RING_F_SP_ENQ | RING_F_SC_DEQ);
		if (!demo->rings[i])
			return sl_fail(error, "cannot make a ring: %s", rte_strerror(rte_errno));
	}
	for (const struct wiring *port = wiring; port < wiring + SL_COUNT(wiring); port++) {
		if (rte_eth_from_rings(port->name, &demo->rings[port->rx_ring], 1,
				       &demo->rings[port->tx_ring], 1, rte_socket_id()) < 0)
			return sl_fail(error, "cannot make a ring port: %s",
				       rte_strerror(rte_errno));
	}
	return true;
}

/* Frames stay in the mbufs that they are sent in, so those come from the switch's pool. */
static bool start_hosts(struct sl_demo *demo, struct sl_error *error)
{
	const struct sl_port_config config = { .name = "hosts",
					       .device = "net_ring_hosts",
					       .device_kind = SL_DEVICE_VDEV };

	return sl_device_open(&demo->hosts, &config, 1, error) &&
	       sl_device_start(&demo->hosts, demo->sw->ports[0].device.pool,
			       sl_framer_max_bytes(&demo->offer), error);
}

struct sl_demo *sl_demo_create(const struct sl_offer *offer, const char *thresholds,
			       struct sl_error *error)
{
	struct sl_demo *demo = sl_alloc(1, sizeof(*demo));
	char *text = sl_format(configuration, offer->rate_bps, thresholds);

	demo->offer = *offer;
	demo->config = sl_config_parse("demo", text, error);
	free(text);
	if (demo->config && sl_switch_start_eal(demo->config, NULL, 0, error) &&
	    create_ports(demo, error))
		demo->sw = sl_switch_create(demo->config, error);
	if (demo->sw && start_hosts(demo, error))
		return demo;
	sl_demo_destroy(demo);
	return NULL;
}

void sl_demo_destroy(struct sl_demo *demo)
{
	if (!demo)
		return;
	for (unsigned i = 0; i < demo->run_count; i++)
		sl_receiver_destroy(demo->receivers[i]);
	sl_device_close(&demo->hosts);
	sl_switch_destroy(demo->sw);
	for (unsigned i = 0; i < RING_COUNT; i++)
		rte_ring_free(demo->rings[i]);
	sl_eal_stop();
	sl_config_destroy(demo->config);
	free(demo);
}

static bool choose_scheduler(struct sl_demo *demo, const char *scheduler, struct sl_error *error)
{
	char *assignment = sl_format("port.out.scheduler=%s", scheduler);
	struct sl_config *config =
		sl_config_assign(demo->config, (const char **)&assignment, 1, error);
	bool ok = config && sl_switch_apply(demo->sw, config, error);

	sl_config_destroy(config);
	free(assignment);
	return ok;
}

static bool is_in_flight(const struct sl_demo *demo)
{
	return !rte_ring_empty(demo->rings[TO_SWITCH]) ||
	       !rte_ring_empty(demo->rings[FROM_SWITCH]) ||
	       sl_worker_holds_packets(demo->sw->workers[0]);
}

static void carry(struct sl_demo *demo, struct sl_sender *sender, struct sl_receiver *receiver,
		  uint64_t limit_ns)
{
	const uint64_t start_ns = sl_clock_ns();

	demo->paused_ns = 0;
	demo->real_ns = sl_system_clock_ns(CLOCK_MONOTONIC);
	limit_ns += demo->real_ns;
	while (sl_sender_next_ns(sender) != SL_NEVER || is_in_flight(demo)) {
		sl_sender_poll(sender, tick(demo) - start_ns);
		tick(demo);
		sl_worker_step(demo->sw->workers[0]);
		do
			tick(demo);
		while (sl_receiver_poll(receiver, &demo->hosts, sl_clock_ns) == SL_BURST);
		if (demo->real_ns > limit_ns)
			sl_sender_close(sender);
	}
}

bool sl_demo_run(struct sl_demo *demo, const char *scheduler, uint64_t messages, uint64_t limit_ns,
		 struct sl_demo_result *result, struct sl_error *error)
{
	demo->offer.messages = messages;
	if (!choose_scheduler(demo, scheduler, error))
		return false;

	struct sl_sender *sender = sl_sender_create(&demo->offer, &demo->hosts, sl_clock_ns, error);

	if (!sender)
		return false;

	struct sl_receiver *receiver = sl_receiver_create(demo->offer.rate_bps, false);

	demo->receivers[demo->run_count++] = receiver;
	carry(demo, sender, receiver, limit_ns);
	result->sent = sl_sender_report(sender);
	sl_receiver_expect(receiver, result->sent.totals.packets, result->sent.totals.messages);
	result->received = sl_receiver_report(receiver);
	result->paused_ns = demo->paused_ns;
	sl_sender_destroy(sender);
	return true;
}
