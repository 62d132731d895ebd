#include <pthread.h>
#include <stdatomic.h>

#include "base/random.h"
#include "support/functions.h"
#include "support/unit.h"

#define SMALL_MONITOR "[function watch]\ntype = monitor\nmatch = all\nflows = 256\ntop = 5\n"

/* Returns the frame's length, which follows from QP. */
static uint32_t pass(const struct sl_functions *functions, unsigned port, uint32_t qp)
{
	uint8_t frame[512];
	uint32_t bytes = frame_of_roce(frame, qp, qp % 64 * 4, false, 0);
	struct rte_mbuf mbuf = { .buf_addr = frame, .data_len = bytes, .pkt_len = bytes };

	functions_run(functions, port, 1, &(struct sl_packet){ &mbuf, .frame_bytes = bytes });
	return bytes;
}

static json_t *top_flows(json_t *reports)
{
	return json_object_get(json_array_get(reports, 0), "top_flows");
}

static uint64_t field(json_t *flow, const char *name)
{
	return json_integer_value(json_object_get(flow, name));
}

TEST(heavy_flows_stand_out_among_a_hundred_times_more_than_fit)
{
	struct sl_functions *functions = functions_from(SMALL_MONITOR, NULL);
	struct sl_random random = sl_random_seeded(1);
	uint64_t sent_bytes[5] = { 0 };

	/* The heavy ones start late, when the table is long full. */
	for (unsigned i = 0; i < 100000; i++) {
		pass(functions, 0, 1000 + sl_random_below(&random, 25600));
		for (unsigned rank = 0; i > 30000 && rank < SL_COUNT(sent_bytes); rank++)
			sent_bytes[rank] += i % (5 + 3 * rank) ? 0 : pass(functions, 0, 40 - rank);
	}

	json_t *reports = sl_functions_report(functions), *flow;
	size_t rank;

	assert_int_equal(json_array_size(top_flows(reports)), 5);
	json_array_foreach(top_flows(reports), rank, flow) {
		assert_int_equal(field(flow, "qp"), 40 - rank);
		assert_in_range(field(flow, "bytes"), sent_bytes[rank] * 0.98, sent_bytes[rank]);
	}
	assert_int_equal(functions_count(functions, 0, "flows_seen") -
				 functions_count(functions, 0, "flows_evicted"),
			 256);
	json_decref(reports);
	sl_functions_destroy(functions);
}

TEST(a_flow_on_two_ports_is_listed_once_and_outlives_a_reload)
{
	struct sl_functions *old = functions_from(SMALL_MONITOR, NULL);

	pass(old, 0, 7);
	pass(old, 1, 7);

	struct sl_functions *fresh = functions_from(SMALL_MONITOR "cost = 1us\n", old);

	sl_functions_destroy(old);
	pass(fresh, 1, 7);

	json_t *reports = sl_functions_report(fresh);

	assert_int_equal(json_array_size(top_flows(reports)), 1);
	assert_int_equal(field(json_array_get(top_flows(reports), 0), "packets"), 2);
	json_decref(reports);
	sl_functions_destroy(fresh);
}

static atomic_bool is_done;

static void *churn(void *functions)
{
	for (uint32_t qp = 0; qp < 300000; qp++)
		pass(functions, 0, qp);
	is_done = true;
	return NULL;
}

TEST(a_report_never_mixes_two_flows)
{
	struct sl_functions *functions =
		functions_from("[function watch]\ntype = monitor\nmatch = all\nflows = 8\n", NULL);
	pthread_t thread;

	pthread_create(&thread, NULL, churn, functions);
	do {
		json_t *reports = sl_functions_report(functions), *flow;
		size_t rank;

		json_array_foreach(top_flows(reports), rank, flow)
			assert_int_equal(field(flow, "bytes"), 58 + field(flow, "qp") % 64 * 4);
		json_decref(reports);
	} while (!is_done);
	pthread_join(thread, NULL);
	sl_functions_destroy(functions);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(heavy_flows_stand_out_among_a_hundred_times_more_than_fit),
		cmocka_unit_test(a_flow_on_two_ports_is_listed_once_and_outlives_a_reload),
		cmocka_unit_test(a_report_never_mixes_two_flows),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
