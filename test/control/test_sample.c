/* The census that a worker keeps, as the tuner reads it. */
#include "support/unit.h"

#include "control/sample.h"

static struct sl_census census, mark;
static struct sl_packet burst[SL_BURST];
static unsigned burst_packets, waiting;

static void start(unsigned packets_in_a_burst)
{
	memset(&census, 0, sizeof(census));
	memset(&mark, 0, sizeof(mark));
	burst_packets = packets_in_a_burst;
	waiting = 0;
}

static void offer(uint32_t traits, uint32_t message_bytes, uint32_t offset_bytes,
		  uint32_t payload_bytes)
{
	burst[waiting++] = (struct sl_packet){ .traits = traits,
					       .message_bytes = message_bytes,
					       .offset_bytes = offset_bytes,
					       .frame_bytes = payload_bytes + 58 };
	if (waiting == burst_packets) {
		sl_census_offer(&census, burst, waiting);
		waiting = 0;
	}
}

/* KIND is SL_DECLARED for a WRITE, 0 for a SEND, or SL_STREAM. */
static void offer_message(uint32_t kind, uint32_t bytes)
{
	for (uint32_t offset = 0; offset < bytes; offset += 1024) {
		uint32_t end = SL_MIN(offset + 1024, bytes);
		uint32_t last = end == bytes && kind != SL_STREAM ? SL_LAST : 0;

		offer(kind | (offset ? 0 : SL_FIRST) | last, kind == SL_DECLARED ? bytes : end,
		      offset, end - offset);
	}
}

/* Of what has come since the last time. */
static struct sl_workload *take(void)
{
	struct sl_sample sample;

	sl_sample_take(&sample, &census, &mark);
	return sl_sample_workload(&sample);
}

static const uint32_t kinds[] = { SL_DECLARED, 0, SL_STREAM };

TEST(each_message_counts_once_at_its_final_size)
{
	for (size_t i = 0; i < SL_COUNT(kinds); i++) {
		start(1);
		offer_message(kinds[i], 64);
		offer_message(kinds[i], 65536);
		offer(kinds[i] | SL_REPEAT | (kinds[i] & SL_STREAM ? 0 : SL_LAST), 65536, 65536,
		      1024);
		offer(SL_WHOLE | SL_CONTROL, 0, 0, 0);
		offer(SL_STREAM | SL_CONTROL, 0, 0, 0);

		struct sl_workload *workload = take();

		assert_int_equal(workload->messages, 2);
		assert_int_equal(workload->count, 2);
		assert_int_equal(workload->sizes[0].bytes, 64);
		assert_int_equal(workload->sizes[1].bytes, 65536);
		sl_workload_destroy(workload);
		assert_null(take());
	}
}

/* Twice as many packets as a burst has repeat, which would fool sampling by turns. */
TEST(sampled_bursts_give_the_same_picture)
{
	for (size_t i = 0; i < SL_COUNT(kinds); i++) {
		start(32);
		for (unsigned round = 0; round < 20000; round++) {
			offer_message(kinds[i], 32768);
			for (unsigned message = 0; message < 32; message++)
				offer_message(kinds[i], 512);
		}

		struct sl_workload *workload = take();

		assert_in_range(sl_counter_get(&census.samples), 660000 / 20, 660000 / 14);
		assert_near(workload->messages / 660000.0, 1, 0.1);
		assert_near(workload->mean_bytes / ((32768 + 32 * 512) / 33.0), 1, 0.1);
		sl_workload_destroy(workload);
	}
}

TEST(a_declared_size_counts_only_as_far_as_it_was_sent)
{
	start(1);
	offer(SL_WHOLE | SL_DECLARED, 2000000000, 0, 198);

	struct sl_workload *workload = take();

	assert_int_equal(workload->sizes[0].bytes, 256);
	sl_workload_destroy(workload);
}

TEST(a_stream_that_began_long_ago_weighs_the_bytes_that_it_sends_now)
{
	static const uint32_t offsets[] = { 1 << 30, UINT32_MAX };
	const uint32_t sent_bytes = 1 << 27;

	for (size_t i = 0; i < SL_COUNT(offsets); i++) {
		uint64_t offset = offsets[i];

		start(1);
		for (; offset < (uint64_t)offsets[i] + sent_bytes; offset += 8192)
			offer(SL_STREAM, sl_saturate_u32(offset + 8192), sl_saturate_u32(offset),
			      8192);
		for (unsigned message = 0; message < 1000; message++)
			offer_message(SL_STREAM, 128);

		struct sl_workload *workload = take();

		assert_near(workload->mean_bytes * 1000 / sent_bytes, 1, 0.02);
		assert_true(workload->sizes[0].bytes == 128 && workload->sizes[0].share > 0.99);
		sl_workload_destroy(workload);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_message_counts_once_at_its_final_size),
		cmocka_unit_test(sampled_bursts_give_the_same_picture),
		cmocka_unit_test(a_declared_size_counts_only_as_far_as_it_was_sent),
		cmocka_unit_test(a_stream_that_began_long_ago_weighs_the_bytes_that_it_sends_now),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
