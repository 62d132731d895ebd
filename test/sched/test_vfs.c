/* VFS's gauges, which a replay does not show. test/cli/test_vfs.py has the shares. */
#include "support/unit.h"

#include <rte_mbuf_core.h>

#include "sched/discipline.h"
#include "wire/build.h"

enum {
	SENDERS = 4,
	FRAME_BYTES = 1226, /* a microsecond at 10G */
};

static sl_counter gauges[SL_GAUGE_COUNT];
static uint64_t now_ns;

static void drop(SL_UNUSED struct sl_buffer *buffer, SL_UNUSED const struct sl_packet *packet,
		 enum sl_drop reason)
{
	assert_int_equal(reason, SL_DROP_OVER_FAIR_SHARE);
}

static void offer(struct sl_queue *queue, uint32_t sender)
{
	uint8_t frame[SL_BUILD_HEADROOM_BYTES];
	struct sl_path path = sl_path_between(sender, SENDERS, false);
	struct sl_template template = sl_template_of(&path);
	struct rte_mbuf mbuf = { .buf_addr = frame, .data_len = sizeof(frame) };
	struct sl_packet packet = { &mbuf, sender << 24, .frame_bytes = FRAME_BYTES };

	sl_build_udp(frame, &template, 1, 1, 0);
	queue->discipline->enqueue(queue, &packet, 1, now_ns);
}

/* The senders offer 100%, 100%, 50% and 10% of the link. */
static double fair_rate_after_50_ms(struct sl_queue *queue,
				    const struct sl_queue_settings *settings)
{
	static const unsigned gaps_us[SENDERS] = { 1, 1, 2, 10 };
	struct sl_packet packets[SL_BURST];

	queue->discipline->configure(queue, settings, now_ns);
	for (unsigned us = 0; us < 50000; us++, now_ns += SL_NS_PER_US) {
		for (uint32_t sender = 0; sender < SENDERS; sender++) {
			if (us % gaps_us[sender] == 0)
				offer(queue, sender);
		}
		queue->discipline->dequeue(queue, packets, 1, now_ns);
	}
	return (double)sl_counter_get(&gauges[SL_GAUGE_FAIR_RATE]);
}

TEST(the_fair_rate_follows_the_load_and_the_weights)
{
	struct sl_buffer buffer = {
		.limit_bytes = 1 << 20, .limit_packets = 1000, .gauges = gauges, .drop = drop
	};
	struct sl_queue_settings settings = { 10000000000, .vfs.threshold_bytes = 32000 };
	struct sl_queue *queue = sl_discipline_create_queue(&sl_discipline_vfs, &buffer, NULL);
	struct sl_packet packets[SL_BURST];

	assert_near(fair_rate_after_50_ms(queue, &settings), 3e9, 3e7);
	assert_in_range(sl_counter_get(&gauges[SL_GAUGE_ACTIVE_FLOWS]), 3, 4);

	settings.vfs.weights =
		(struct sl_vfs_weights){ 1, { { { 198, 18, 0, 1 }, false, 32, 4 } } };
	assert_near(fair_rate_after_50_ms(queue, &settings), 1.5e9, 3e7);

	while (queue->packets)
		queue->discipline->dequeue(queue, packets, UINT32_MAX, now_ns);
	assert_int_equal(sl_counter_get(&gauges[SL_GAUGE_FAIR_RATE]), settings.rate_bps);
	assert_int_equal(sl_counter_get(&gauges[SL_GAUGE_ACTIVE_FLOWS]), 0);
	sl_discipline_destroy_queue(queue);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_fair_rate_follows_the_load_and_the_weights),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
