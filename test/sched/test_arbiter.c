#include "base/random.h"
#include "sched/arbiter.h"
#include "support/unit.h"
#include "wire/hash.h"

#define FLOWS_MAX 64

/* An arbiter with a CPU behind it. Each packet carries its flow and its number in that flow. */
struct rig {
	struct sl_arbiter *arbiter;
	uint64_t now_ns, cpu_slowness;
	uint32_t offered[FLOWS_MAX], served[FLOWS_MAX], last_served[FLOWS_MAX];
	uint32_t total_offered, total_served, dropped[SL_DROP_COUNT];
};

static void count_drop(void *owner, SL_UNUSED const struct sl_packet *packet, enum sl_drop reason)
{
	((struct rig *)owner)->dropped[reason]++;
}

static void configure(struct rig *rig, double fairness, uint32_t flow_queue_packets)
{
	const struct sl_arbiter_settings settings = { fairness, flow_queue_packets, 1, 1, 0 };

	sl_arbiter_configure(rig->arbiter, &settings, rig->now_ns);
}

static void open_rig(struct rig *rig, const struct sl_arbiter_type *type, double fairness,
		     uint32_t limit_packets, uint32_t limit_flows)
{
	struct sl_error error;

	*rig = (struct rig){
		.arbiter = sl_arbiter_create(type, limit_packets, limit_flows, &error),
		.cpu_slowness = 1,
	};
	rig->arbiter->drop = count_drop;
	rig->arbiter->owner = rig;
	configure(rig, fairness, UINT32_MAX);
}

static void close_rig(struct rig *rig)
{
	sl_arbiter_flush(rig->arbiter);
	assert_int_equal(rig->total_offered, rig->total_served + rig->dropped[SL_DROP_SHUTDOWN] +
						     rig->dropped[SL_DROP_FLOW_QUEUE_FULL] +
						     rig->dropped[SL_DROP_MIDDLEBOX_FULL]);
	sl_arbiter_destroy(rig->arbiter);
}

static void offer(struct rig *rig, unsigned flow, unsigned count, uint32_t cpu_ns, uint32_t link_ns)
{
	for (rig->total_offered += count; count; count--) {
		const struct sl_job job = {
			.packet = { .flow = sl_hash3(flow, 0, 0),
				    .offset_bytes = ++rig->offered[flow] },
			.chain = flow,
			.cpu_ns = cpu_ns,
			.wire_bytes = link_ns,
		};

		sl_arbiter_enqueue(rig->arbiter, &job, 1, rig->now_ns);
	}
}

/* Serves COUNT packets or all, and checks their order. */
static void serve(struct rig *rig, unsigned count)
{
	while (count && rig->arbiter->backlog.packets) {
		const struct sl_job *job;

		rig->now_ns = SL_MAX(rig->now_ns, sl_arbiter_next_ns(rig->arbiter));
		if (!sl_arbiter_dequeue(rig->arbiter, &job, 1, rig->now_ns))
			continue;
		assert_true(job->packet.offset_bytes > rig->last_served[job->chain]);
		rig->last_served[job->chain] = job->packet.offset_bytes;
		rig->served[job->chain]++;
		rig->total_served++;
		rig->now_ns += job->cpu_ns * rig->cpu_slowness;
		count--;
	}
}

TEST(order_and_accounts_hold_with_full_tables_and_changing_settings)
{
	for (uint64_t seed = 0; seed < 60; seed++) {
		struct sl_random random = sl_random_seeded(seed);
		struct rig rig;

		open_rig(&rig, sl_arbiter_types[seed % 3], 0, 2 + sl_random_below(&random, 200),
			 1 + sl_random_below(&random, FLOWS_MAX));
		for (unsigned step = 0; step < 2000; step++) {
			offer(&rig, sl_random_below(&random, FLOWS_MAX),
			      sl_random_below(&random, 6), 1 + sl_random_below(&random, 1 << 26),
			      sl_random_below(&random, 4) << 24);
			serve(&rig, sl_random_below(&random, 6));
			if (step % 100 == 99)
				configure(&rig, (double)sl_random_below(&random, 5) / 4,
					  1 + sl_random_below(&random, 20));
		}
		serve(&rig, seed % 2 ? UINT32_MAX : 0);
		assert_true(rig.total_served > 100);
		close_rig(&rig);
	}
}

TEST(the_bonus_rotates_among_tied_flows)
{
	struct rig rig;

	open_rig(&rig, &sl_arbiter_tradeoff, 0.5, 1 << 15, FLOWS_MAX);
	for (unsigned flow = 0; flow < 10; flow++)
		offer(&rig, flow, 1000, flow < 7 ? 250 : 4000, 1000);
	serve(&rig, 5000);
	for (unsigned flow = 0; flow < 10; flow++)
		assert_near(rig.served[flow], rig.served[flow < 7 ? 0 : 9], 1);
	/* Both resources are full when 4 packets of the first kind go with each of the second. */
	assert_near(7.0 * rig.served[0] / (3.0 * rig.served[9]), 4, 0.05);
	close_rig(&rig);
}

TEST(drfq_and_full_fairness_give_equal_dominant_service_even_on_a_slow_cpu)
{
	for (unsigned trial = 0; trial < 4; trial++) {
		struct rig rig;

		open_rig(&rig, trial % 2 ? &sl_arbiter_drfq : &sl_arbiter_tradeoff, 1, 1 << 14, 2);
		rig.cpu_slowness = trial < 2 ? 1 : 5;
		offer(&rig, 0, 4000, 2000, 3000);
		offer(&rig, 1, 4000, 9000, 1000);
		serve(&rig, 4000);
		assert_near(rig.served[0], 3000, 3);
		assert_near((double)rig.now_ns, 15e6 * (double)rig.cpu_slowness, 1e5);
		close_rig(&rig);
	}
}

TEST(a_new_flow_waits_behind_a_backlog_only_under_fifo)
{
	for (const struct sl_arbiter_type *const *type = sl_arbiter_types; *type; type++) {
		struct rig rig;

		open_rig(&rig, *type, 0.85, 1024, FLOWS_MAX);
		rig.cpu_slowness = 5;
		offer(&rig, 0, 400, 1000, 100);
		serve(&rig, 100);
		offer(&rig, 1, 1, 1000, 100);
		serve(&rig, *type == &sl_arbiter_fifo ? 300 : 0);
		assert_int_equal(rig.served[1], 0);
		serve(&rig, *type == &sl_arbiter_fifo ? 1 : 3);
		assert_int_equal(rig.served[1], 1);
		close_rig(&rig);
	}
}

TEST(no_arbiter_runs_ahead_of_the_link)
{
	for (const struct sl_arbiter_type *const *type = sl_arbiter_types; *type; type++) {
		struct rig rig;

		open_rig(&rig, *type, 0.85, 4096, FLOWS_MAX);
		offer(&rig, 0, 1000, 10, 1000);
		serve(&rig, 1000);
		assert_near((double)rig.now_ns, 999e3, 1100);
		close_rig(&rig);
	}
}

TEST(long_queues_leave_room_for_a_new_flow)
{
	struct rig rig;

	open_rig(&rig, &sl_arbiter_tradeoff, 1, 100, FLOWS_MAX);
	configure(&rig, 1, 40);
	offer(&rig, 0, 100, 1000, 1000);
	assert_int_equal(rig.dropped[SL_DROP_FLOW_QUEUE_FULL], 60);
	offer(&rig, 1, 100, 1000, 1000);
	assert_int_equal(rig.dropped[SL_DROP_MIDDLEBOX_FULL], 70);
	offer(&rig, 2, 10, 1000, 1000);
	serve(&rig, UINT32_MAX);
	assert_int_equal(rig.served[2], 10);
	close_rig(&rig);
}

TEST(flows_of_one_bucket_soon_share_a_queue)
{
	struct rig rig;

	open_rig(&rig, &sl_arbiter_tradeoff, 1, 4096, 4096);
	for (; rig.total_offered < 1000; rig.total_offered++) {
		const struct sl_job job = { .packet.flow = rig.total_offered, .cpu_ns = 1000 };

		sl_arbiter_enqueue(rig.arbiter, &job, 1, 0);
	}
	assert_int_equal(rig.arbiter->backlog.packets, 1000);
	assert_int_equal(rig.arbiter->backlog.flow_count, 16);
	close_rig(&rig);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(order_and_accounts_hold_with_full_tables_and_changing_settings),
		cmocka_unit_test(the_bonus_rotates_among_tied_flows),
		cmocka_unit_test(
			drfq_and_full_fairness_give_equal_dominant_service_even_on_a_slow_cpu),
		cmocka_unit_test(a_new_flow_waits_behind_a_backlog_only_under_fifo),
		cmocka_unit_test(no_arbiter_runs_ahead_of_the_link),
		cmocka_unit_test(long_queues_leave_room_for_a_new_flow),
		cmocka_unit_test(flows_of_one_bucket_soon_share_a_queue),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
