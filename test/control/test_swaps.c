/* Order and accounting through the real switch, with several workers, while its settings change.
 * Each swap waits for traffic to move, so nothing here depends on how fast any thread is. */
#include <rte_ethdev.h>

#include "base/memory.h"
#include "base/random.h"
#include "control/rows.h"
#include "control/status.h"
#include "dataplane/clock.h"
#include "numbered.h"
#include "support/unit.h"
#include "tsan.h"

#define WORKERS_MAX 4
#define VARIANTS 16
#define PACKETS_A_SWAP 16
#define ASSIGNMENTS_MAX (8 * NUMBERED_PORTS_MAX)
#define PATIENCE_NS (120 * SL_NS_PER_S)

struct layout {
	const char *rx_cores, *tx_cores;
	bool is_bridge;
	struct numbered_wiring wiring;
	const char *functions;
};

static const struct layout together = { "0,1", "0,1", false, { 4, 1, { 1, 0, 3, 2 } }, "" };
static const struct layout apart = { "0,1", "2,3", false, { 2, 2, { 1, 0 } }, "" };
/* Port 0's worker has its own packets and two other workers' to send. */
static const struct layout converging = { "0,1,2", "0,3", true, { 4, 1, { 1, 0, 0, 0 } }, "" };
static const struct layout monitored = {
	"0,1",
	"1,2",
	false,
	{ 2, 2, { 1, 0 } },
	"[function watch]\ntype = monitor\nmatch = ip\nflows = 16\n"
};

struct trial {
	const struct layout *layout;
	bool may_drop; /* with any discipline, and small buffers */
	struct sl_random random;
	struct numbered *hosts;
	struct sl_switch *sw;
	struct sl_control *control;
	json_t *status; /* the last one */
	const struct rte_eth_rxtx_callback *callbacks[NUMBERED_PORTS_MAX][NUMBERED_QUEUES_MAX + 1];
};

static struct sl_error error;

#define assert_made(value)                                                                         \
	do {                                                                                       \
		if (!(value))                                                                      \
			fail_msg("%s", error.text);                                                \
	} while (0)

#define PICK(random, ...)                                                                          \
	((const char *[]){ __VA_ARGS__ })[sl_random_below(                                         \
		(random), SL_COUNT(((const char *[]){ __VA_ARGS__ })))]

static struct sl_config *parse_layout(const struct layout *layout)
{
	struct sl_memory_file out;
	FILE *file = sl_memory_file_open(&out);

	fprintf(file,
		"[switch]\nrx-cores = %s\ntx-cores = %s\nflows = 32\nmac-addresses = 64\n"
		"drain = 3600s\ncontrol-socket = off\n",
		layout->rx_cores, layout->tx_cores);
	for (unsigned port = 0; port < layout->wiring.port_count; port++) {
		fprintf(file,
			"[port p%u]\ndevice = net_ring_%u\nrx-queues = %u\nrate = 100M\n"
			"buffer = 4M\nbuffer-packets = %u\nretune = 20ms\n",
			port, port, layout->wiring.rx_queues, 4 * NUMBERED_MBUFS);
		if (!layout->is_bridge)
			fprintf(file, "peer = p%u\n", layout->wiring.destinations[port]);
	}
	fputs(layout->functions, file);

	struct sl_config *config = sl_config_parse("test", sl_memory_file_close(&out), &error);

	free(out.text);
	assert_made(config);
	return config;
}

static char *random_thresholds(struct sl_random *random)
{
	struct sl_memory_file out;
	FILE *file = sl_memory_file_open(&out);
	uint64_t bytes = 0, count = sl_random_below(random, SL_LEVELS_MAX);

	for (uint64_t i = 0; i < count; i++) {
		bytes += 1 + sl_random_below(random, 2 * bytes / (1 + count / 4) + 600);
		fprintf(file, "%s%" PRIu64, i ? "," : "", bytes);
	}
	fputs(count ? "" : "auto", file);
	return sl_memory_file_close(&out);
}

static const char *random_scheduler(struct trial *trial)
{
	size_t count = 1;

	while (sl_disciplines[count])
		count++;
	return trial->may_drop ? sl_disciplines[sl_random_below(&trial->random, count)]->name
			       : PICK(&trial->random, "ads", "ads", "ads", "ads", "fifo");
}

/* Free it with free_set(). */
static struct sl_request random_set(struct trial *trial)
{
	struct sl_random *random = &trial->random;
	char **first = sl_alloc(ASSIGNMENTS_MAX, sizeof(*first)), **next = first;

	for (unsigned port = 0; port < trial->sw->port_count; port++) {
		char *thresholds = random_thresholds(random);
		const char *buffer = trial->may_drop ? PICK(random, "1K", "20K", "200K", "4M")
						     : PICK(random, "3M", "4M", "8M");

		*next++ = sl_format("port.p%u.thresholds=%s", port, thresholds);
		*next++ = sl_format("port.p%u.scheduler=%s", port, random_scheduler(trial));
		*next++ = sl_format("port.p%u.buffer=%s", port, buffer);
		*next++ = sl_format("port.p%u.rate=%s", port,
				    PICK(random, "10M", "20M", "50M", "100M", "200M"));
		*next++ = sl_format("port.p%u.ecn=%s", port, PICK(random, "off", "0", "1ms"));
		*next++ = sl_format("port.p%u.dscp=%s", port, PICK(random, "off", "46,26,0"));
		free(thresholds);
	}
	*next++ = sl_format("switch.idle-gap=%s", PICK(random, "10us", "50ms"));
	return (struct sl_request){ SL_COMMAND_SET, .assignments = first,
				    .assignment_count = next - first };
}

static void free_set(struct sl_request *set)
{
	while (set->assignment_count)
		free(set->assignments[--set->assignment_count]);
	free(set->assignments);
}

/* Workers nap at their devices now and then. That shuffles them, and lets many share few CPUs. */
static void nap(void)
{
	static _Thread_local struct sl_random random;

	if (!sl_random_below(&random, 2))
		sl_sleep_ns(100 * SL_NS_PER_US);
}

static uint16_t before_tx(uint16_t port SL_UNUSED, uint16_t queue SL_UNUSED,
			  struct rte_mbuf **mbufs, uint16_t count, void *context SL_UNUSED)
{
	nap();
	tsan_give((void **)mbufs, count);
	return count;
}

static uint16_t after_rx(uint16_t port SL_UNUSED, uint16_t queue SL_UNUSED, struct rte_mbuf **mbufs,
			 uint16_t count, uint16_t most SL_UNUSED, void *context SL_UNUSED)
{
	tsan_take((void **)mbufs, count);
	if (!count)
		nap();
	return count;
}

static void start(struct trial *trial, uint64_t seed)
{
	const struct numbered_wiring *wiring = &trial->layout->wiring;
	struct sl_config *config = parse_layout(trial->layout);

	trial->random = sl_random_seeded(seed);
	trial->hosts = numbered_create(wiring, seed);
	assert_made(trial->sw = sl_switch_create(config, &error));
	assert_made(trial->control = sl_control_create(config, trial->sw, &error));
	sl_config_destroy(config);
	for (unsigned i = 0; i < trial->sw->worker_count; i++)
		trial->sw->workers[i]->thread.cpu = SL_ANY_CORE; /* the host may have fewer */
	for (unsigned port = 0; port < wiring->port_count; port++) {
		uint16_t id = trial->sw->ports[port].device.id;

		trial->callbacks[port][0] = rte_eth_add_tx_callback(id, 0, before_tx, NULL);
		for (unsigned queue = 0; queue < wiring->rx_queues; queue++)
			trial->callbacks[port][1 + queue] =
				rte_eth_add_rx_callback(id, queue, after_rx, NULL);
	}
	assert_made(sl_switch_start(trial->sw, &error));
	numbered_start(trial->hosts);
}

/* Until every worker follows the last swap, and so many packets have come out in all. */
static void await_progress(struct trial *trial, uint64_t packets)
{
	const sl_counter *received = &numbered_totals(trial->hosts)->received;
	uint64_t limit_ns = sl_clock_ns() + PATIENCE_NS;

	while (trial->sw->retired || sl_counter_get(received) < packets) {
		assert_true(sl_clock_ns() < limit_ns);
		sl_sleep_ns(100 * SL_NS_PER_US);
		sl_switch_tend(trial->sw);
	}
}

static void check_rise(const struct sl_row *row, void *context SL_UNUSED)
{
	assert_true(json_integer_value(row->value) >= json_integer_value(row->earlier));
}

static void look(struct trial *trial)
{
	const struct sl_row root = { sl_status(trial->control, SL_SHOW_MACS_DEFAULT),
				     .earlier = trial->status };

	sl_rows_visit(&root, "ports.{port}.levels.{level}.delay.up_to_ns.{limit}", check_rise,
		      NULL);
	json_decref(trial->status);
	trial->status = root.value;
}

/* The whole way of an operator's request, with what else the control thread does meanwhile. */
static void operate(struct trial *trial)
{
	struct sl_request set = random_set(trial);
	json_t *result = sl_control_execute(trial->control, &set, &error);

	assert_made(result);
	json_decref(result);
	free_set(&set);
	sl_control_tick(trial->control);
	look(trial);
}

/* Most swaps take a configuration that was made beforehand, since parsing is not the subject. */
static void swap(struct trial *trial, unsigned swaps)
{
	struct sl_config *variants[VARIANTS];

	for (unsigned i = 0; i < VARIANTS; i++) {
		struct sl_request set = random_set(trial);

		variants[i] =
			sl_config_assign(trial->control->config, (const char **)set.assignments,
					 set.assignment_count, &error);
		assert_made(variants[i]);
		free_set(&set);
	}
	for (unsigned i = 1; i <= swaps; i++) {
		if (i % 150)
			assert_made(sl_switch_apply(
				trial->sw, variants[sl_random_below(&trial->random, VARIANTS)],
				&error));
		else
			operate(trial);
		await_progress(trial, (uint64_t)i * PACKETS_A_SWAP);
	}
	assert_true(sl_switch_settings(trial->sw)->generation > swaps);
	for (unsigned i = 0; i < VARIANTS; i++)
		sl_config_destroy(variants[i]);
}

static void check(struct trial *trial, uint64_t unreceived)
{
	const struct numbered_totals *seen = numbered_totals(trial->hosts);
	uint64_t received = 0, copied = 0, sent = 0, dropped = 0;

	for (unsigned port = 0; port < trial->sw->port_count; port++) {
		struct sl_port_totals totals = sl_switch_port_totals(trial->sw, port);

		received += totals.rx_packets;
		copied += totals.copied_packets;
		sent += totals.tx_packets;
		for (unsigned reason = 0; reason < SL_DROP_COUNT; reason++)
			dropped += totals.dropped[reason];
		assert_int_equal(totals.queued_packets, 0);
		assert_true(!trial->sw->pools[port] || rte_mempool_full(trial->sw->pools[port]));
	}
	print_message("%" PRIu64 " packets, %" PRIu64 " overtaken, %" PRIu64 " dropped\n", received,
		      sl_counter_get(&seen->overtaken), dropped);
	assert_int_equal(seen->reordered, 0);
	assert_int_equal(seen->damaged, 0);
	assert_int_equal(received, seen->sent - unreceived);
	assert_int_equal(sent, seen->received);
	assert_int_equal(received + copied, sent + dropped);
	assert_true(seen->overtaken > 0);
	assert_int_equal(dropped > 0, trial->may_drop);
	assert_true(trial->may_drop || seen->delivered == received);
}

static void destroy(struct trial *trial)
{
	for (unsigned port = 0; port < trial->sw->port_count; port++) {
		uint16_t id = trial->sw->ports[port].device.id;

		rte_eth_remove_tx_callback(id, 0, trial->callbacks[port][0]);
		for (unsigned queue = 0; queue < trial->layout->wiring.rx_queues; queue++)
			rte_eth_remove_rx_callback(id, queue, trial->callbacks[port][1 + queue]);
	}
	json_decref(trial->status);
	sl_control_destroy(trial->control);
	sl_switch_destroy(trial->sw);
	numbered_destroy(trial->hosts);
}

static void run_trial(const struct layout *layout, bool may_drop, unsigned swaps, uint64_t seed)
{
	struct trial trial = { .layout = layout, .may_drop = may_drop };

	start(&trial, seed);
	swap(&trial, swaps);
	numbered_stop(trial.hosts);
	sl_switch_stop(trial.sw);
	check(&trial, numbered_finish(trial.hosts));
	destroy(&trial);
}

TEST(ten_thousand_swaps_lose_reorder_and_leak_nothing)
{
	run_trial(&together, false, 3000, 1);
	run_trial(&apart, false, 3500, 2);
	run_trial(&converging, false, 3500, 3);
}

TEST(every_discipline_keeps_order_and_accounts_for_its_drops)
{
	run_trial(&together, true, 300, 4);
	run_trial(&apart, true, 300, 5);
	run_trial(&converging, true, 300, 6);
	run_trial(&monitored, true, 300, 7);
}

int main(void)
{
	const struct sl_eal_needs needs = {
		.thread_count = WORKERS_MAX + 1,
		.pool_bytes = 32 << 20,
		.hugepages = SL_HUGEPAGES_OFF,
	};
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(ten_thousand_swaps_lose_reorder_and_leak_nothing),
		cmocka_unit_test(every_discipline_keeps_order_and_accounts_for_its_drops),
	};

	/* A failure leaves threads running on the test's stack, so it must end the program. */
	setenv("CMOCKA_TEST_ABORT", "1", 1);
	assert_made(sl_eal_start(&needs, NULL, 0, &error));
	tsan_watch_pools();

	int failures = cmocka_run_group_tests(tests, NULL, NULL);

	sl_eal_stop();
	return failures;
}
