#include "lab/tester.h"

#include <stdatomic.h>

#include "base/memory.h"
#include "base/units.h"
#include "dataplane/clock.h"
#include "dataplane/eal_log.h"

#define LINK_WAIT_NS (20 * SL_NS_PER_S)
#define STALL_LIMIT_NS (10 * SL_NS_PER_S)
#define OVERTIME_NS (100 * SL_NS_PER_MS) /* past the duration, for a sender that is behind */
#define LINK_POLL_NS (10 * SL_NS_PER_MS)
#define SPIN_NS SL_NS_PER_MS /* before a packet is due */
#define NAP_NS (100 * SL_NS_PER_US)
#define END_ANNOUNCEMENTS 4
#define LAST_POLLS 256	 /* enough to empty a device */
#define SPARE_MBUFS 4096 /* for a device that loops frames back */

struct sl_tester {
	struct sl_thread thread;
	struct sl_tester_setup setup;
	struct sl_config *config;
	struct sl_device devices[2], *tx, *rx;
	struct rte_mempool *pools[2];
	struct sl_sender *sender;
	struct sl_receiver *receiver;

	/* Flags between the two threads. Results are read only after a join. */
	_Atomic bool is_interrupted, is_done;

	/* The thread's. */
	uint64_t now_ns;
	bool is_measuring; /* so it must not sleep */
	bool has_failed;
	struct sl_error failure;
};

static uint64_t wall_clock_ns(void)
{
	return sl_system_clock_ns(CLOCK_REALTIME);
}

/* A configuration's checks serve for the devices here too. Sending comes first. */
static struct sl_config *configure(const struct sl_tester_setup *setup, struct sl_error *error)
{
	const char *first = setup->tx_device ?: setup->rx_device;
	bool has_two = setup->rx_device && strcmp(first, setup->rx_device) != 0;
	const char *first_name = setup->tx_device ? "tx" : "rx";
	char *text = sl_format("[port %s]\ndevice = net_null_a\n%s", first_name,
			       has_two ? "[port rx]\ndevice = net_null_b\n" : "");
	char *devices[] = { sl_format("port.%s.device=%s", first_name, first),
			    sl_format("port.rx.device=%s", setup->rx_device ?: "") };
	struct sl_config *outline = sl_config_parse("gen", text, error), *config = NULL;

	if (outline)
		config = sl_config_assign(outline, (const char **)devices, 1 + has_two, error);
	sl_config_destroy(outline);
	free(devices[0]);
	free(devices[1]);
	free(text);
	return config;
}

static bool start_eal(struct sl_tester *tester, char **arguments, int argument_count,
		      struct sl_error *error)
{
	uint32_t frame_bytes = sl_framer_max_bytes(&tester->setup.offer);
	struct sl_eal_needs needs = { 0 };

	sl_eal_need_thread(&needs, tester->setup.cpu);
	for (unsigned i = 0; i < tester->config->port_count; i++)
		sl_device_add_needs(&tester->config->ports[i], SPARE_MBUFS, &needs);
	needs.pool_bytes *= 1 + frame_bytes / SL_MBUF_ROOM_BYTES;
	return sl_eal_start(&needs, arguments, argument_count, error);
}

static bool start_device(struct sl_tester *tester, unsigned index, struct sl_error *error)
{
	struct sl_port_config config = tester->config->ports[index];
	struct sl_device *device = &tester->devices[index];
	uint32_t frame_bytes = sl_framer_max_bytes(&tester->setup.offer);

	if (config.device_kind == SL_DEVICE_PCI && frame_bytes > SL_ETHERNET_BYTES + RTE_ETHER_MTU)
		config.mtu_bytes = frame_bytes - SL_ETHERNET_BYTES;
	if (!sl_device_open(device, &config, 1, error))
		return false;
	if (frame_bytes > device->frame_max_bytes)
		return sl_fail(error,
			       "it carries frames of up to %u bytes, and these have %u "
			       "(lower --mtu, or raise the device's)",
			       device->frame_max_bytes, frame_bytes);
	device->shape.room_bytes = SL_MAX(device->shape.room_bytes, frame_bytes);
	tester->pools[index] = sl_pool_create(device->shape, device->mbufs + SPARE_MBUFS, error);
	return tester->pools[index] &&
	       sl_device_start(device, tester->pools[index], frame_bytes, error);
}

static bool set_up(struct sl_tester *tester, char **arguments, int argument_count,
		   struct sl_error *error)
{
	const struct sl_tester_setup *setup = &tester->setup;
	const struct sl_config *config = tester->config = configure(setup, error);

	if (!config || !start_eal(tester, arguments, argument_count, error))
		return false;
	for (unsigned i = 0; i < config->port_count; i++) {
		if (!start_device(tester, i, error))
			return sl_error_prefix(error, "--%s %s: ", config->ports[i].name,
					       config->ports[i].device);
	}
	if (setup->tx_device) {
		tester->tx = &tester->devices[0];
		tester->sender = sl_sender_create(&setup->offer, tester->tx, wall_clock_ns, error);
		if (!tester->sender)
			return false;
	}
	if (setup->rx_device) {
		tester->rx = &tester->devices[config->port_count - 1];
		tester->receiver = sl_receiver_create(
			SL_MIN(setup->offer.rate_bps, sl_offer_sender_rate_bps(&setup->offer)),
			tester->rx->is_physical);
	}
	return true;
}

struct sl_tester *sl_tester_create(const struct sl_tester_setup *setup, char **arguments,
				   int argument_count, struct sl_error *error)
{
	struct sl_tester *tester = sl_alloc(1, sizeof(*tester));

	tester->setup = *setup;
	if (set_up(tester, arguments, argument_count, error))
		return tester;
	sl_tester_destroy(tester);
	return NULL;
}

void sl_tester_destroy(struct sl_tester *tester)
{
	if (!tester)
		return;
	sl_eal_log_hold();
	sl_sender_destroy(tester->sender);
	sl_receiver_destroy(tester->receiver);
	for (unsigned i = 0; i < SL_COUNT(tester->devices); i++)
		sl_device_close(&tester->devices[i]);
	for (unsigned i = 0; i < SL_COUNT(tester->pools); i++)
		sl_pool_destroy(tester->pools[i]);
	sl_eal_stop();
	sl_config_destroy(tester->config);
	free(tester);
}

static bool is_interrupted(const struct sl_tester *tester)
{
	return atomic_load_explicit(&tester->is_interrupted, memory_order_relaxed);
}

/* Ends a turn in which MOVED frames were sent: receives, and reads the clock. */
static void listen_until(struct sl_tester *tester, unsigned moved, uint64_t due_ns)
{
	if (tester->rx) {
		moved += sl_receiver_poll(tester->receiver, tester->rx, wall_clock_ns);
		tester->is_measuring |= moved || tester->rx->is_physical;
	}
	if (!moved && !tester->is_measuring && due_ns > tester->now_ns + SPIN_NS)
		sl_sleep_ns(NAP_NS);
	tester->now_ns = sl_clock_ns();
}

static bool await_link(struct sl_tester *tester, struct sl_device *device)
{
	uint64_t limit_ns = sl_clock_ns() + LINK_WAIT_NS;

	while (device && !sl_device_link(device).is_up && !is_interrupted(tester)) {
		if (sl_clock_ns() > limit_ns)
			return sl_fail(&tester->failure,
				       "--%s %s: its link stayed down for %s (connect it, or start "
				       "the program at its other end)",
				       device->config.name, device->config.device,
				       sl_show_time(LINK_WAIT_NS).text);
		sl_sleep_ns(LINK_POLL_NS);
	}
	return true;
}

static bool send_all(struct sl_tester *tester)
{
	const uint64_t start_ns = tester->now_ns = sl_clock_ns();
	uint64_t due_ns, sent_ns = 0;

	while ((due_ns = sl_sender_next_ns(tester->sender)) != SL_NEVER &&
	       !is_interrupted(tester)) {
		uint64_t elapsed_ns = tester->now_ns - start_ns;
		unsigned count = sl_sender_poll(tester->sender, elapsed_ns);

		if (count)
			sent_ns = elapsed_ns;
		else if (elapsed_ns > SL_MAX(sent_ns, due_ns) + STALL_LIMIT_NS)
			return sl_fail(
				&tester->failure,
				"--tx %s: it took no frame for %s (is its other end running?)",
				tester->tx->config.device, sl_show_time(STALL_LIMIT_NS).text);
		if (elapsed_ns > OVERTIME_NS &&
		    elapsed_ns - OVERTIME_NS > tester->setup.offer.duration_ns)
			sl_sender_close(tester->sender);
		listen_until(tester, count, start_ns + due_ns);
	}
	tester->is_interrupted = false;
	return true;
}

static void announce_end(struct sl_tester *tester)
{
	for (unsigned i = 0; i < END_ANNOUNCEMENTS && tester->setup.linger_ns; i++) {
		uint64_t next_ns = tester->now_ns + tester->setup.linger_ns / END_ANNOUNCEMENTS;

		sl_sender_announce_end(tester->sender);
		while (tester->now_ns < next_ns && !is_interrupted(tester))
			listen_until(tester, 0, SL_NEVER);
	}
}

/* Only packets with a stamp keep it waiting: other traffic may never end. Alone, it lingers even
 * when it has them all, or the sender's last announcements would count as a device's drops. */
static void receive_rest(struct sl_tester *tester, uint64_t duration_ns)
{
	const uint64_t start_ns = tester->now_ns = sl_clock_ns();
	uint64_t packets = 0, progress_ns = start_ns;

	while (tester->now_ns - start_ns < duration_ns && !is_interrupted(tester)) {
		listen_until(tester, 0, SL_NEVER);

		struct sl_received received = sl_receiver_report(tester->receiver);
		bool has_all = received.has_ended && !received.lost_packets;

		if (received.packets != packets || !received.has_ended)
			progress_ns = tester->now_ns;
		packets = received.packets;
		tester->is_measuring &= !has_all;
		if ((has_all && tester->tx) ||
		    tester->now_ns - progress_ns > tester->setup.linger_ns)
			break;
	}
	for (unsigned i = 0; i < LAST_POLLS; i++) {
		if (!sl_receiver_poll(tester->receiver, tester->rx, wall_clock_ns))
			return;
	}
}

static void run(struct sl_thread *thread)
{
	struct sl_tester *tester = SL_CONTAINER(thread, struct sl_tester, thread);

	if (!tester->tx) {
		receive_rest(tester, tester->setup.offer.duration_ns);
	} else if (!await_link(tester, tester->tx) || !await_link(tester, tester->rx) ||
		   !send_all(tester)) {
		tester->has_failed = true;
	} else if (tester->rx) {
		struct sl_traffic_totals totals = sl_sender_report(tester->sender).totals;

		sl_receiver_expect(tester->receiver, totals.packets - totals.read_requests,
				   totals.messages);
		receive_rest(tester, SL_NEVER);
	} else {
		announce_end(tester);
	}
	tester->is_done = true;
}

bool sl_tester_start(struct sl_tester *tester, struct sl_error *error)
{
	tester->thread = (struct sl_thread){ .run = run, .name = "gen", .cpu = tester->setup.cpu };
	return sl_eal_launch(&tester->thread, error);
}

bool sl_tester_is_done(const struct sl_tester *tester)
{
	return tester->is_done;
}

void sl_tester_interrupt(struct sl_tester *tester)
{
	tester->is_interrupted = true;
}

bool sl_tester_finish(struct sl_tester *tester, struct sl_error *error)
{
	sl_eal_join(&tester->thread);
	if (tester->has_failed)
		*error = tester->failure;
	return !tester->has_failed;
}

struct sl_sent sl_tester_sent(const struct sl_tester *tester)
{
	return sl_sender_report(tester->sender);
}

struct sl_received sl_tester_received(const struct sl_tester *tester)
{
	return sl_receiver_report(tester->receiver);
}

uint64_t sl_tester_missed_packets(struct sl_tester *tester)
{
	return sl_device_losses(tester->rx).rx_missed;
}
