#include "support/unit.h"

#include "lab/receiver.h"

enum {
	PAYLOAD_BYTES = 101,
	WIRE_BYTES = 186, /* with the pad, a SEND's headers and framing */
	QP = 5
};

#define A_BYTE_EACH_NS (8 * SL_NS_PER_S)

static struct sl_receiver *receiver;

static uint32_t build(uint8_t *frame, struct sl_stamp stamp)
{
	const struct sl_path path = sl_path_between(1, 0, false);
	const struct sl_template template = sl_template_of(&path);
	const struct sl_roce_packet packet = { .opcode = SL_RC | SL_OP_SEND_MIDDLE,
					       .payload_bytes = PAYLOAD_BYTES };
	struct sl_built built = sl_build_roce(frame, &template, &packet);

	sl_stamp_write(frame + built.payload_offset, stamp);
	return built.length_bytes;
}

static void deliver(uint32_t sequence, uint32_t flags, uint64_t sent_ns, uint64_t now_ns)
{
	uint8_t frame[256] = { 0 };
	uint32_t bytes = build(frame, (struct sl_stamp){ sent_ns, flags, QP, sequence });

	sl_receiver_add(receiver, frame, bytes, bytes, now_ns);
}

static void deliver_whole(const uint32_t *sequences, size_t count)
{
	for (size_t i = 0; i < count; i++)
		deliver(sequences[i], SL_WHOLE, 0, 1);
}

static struct sl_completion_row total(void)
{
	return sl_completions_total(sl_receiver_report(receiver).completions);
}

static void start(bool is_physical)
{
	sl_receiver_destroy(receiver);
	receiver = sl_receiver_create(A_BYTE_EACH_NS, is_physical);
}

TEST(a_message_takes_from_its_first_stamp_to_its_last_arrival)
{
	const uint64_t wrap_ns = UINT64_C(7) << SL_STAMP_TIME_BITS;

	for (unsigned is_physical = 0; is_physical < 2; is_physical++) {
		double taken_ns = 1000 + (is_physical ? 0 : WIRE_BYTES);

		start(is_physical);
		deliver(0, SL_FIRST, wrap_ns - 100, wrap_ns);
		deliver(1, SL_LAST, wrap_ns + 500, wrap_ns + 900);
		assert_near(total().mean_bytes, 2 * PAYLOAD_BYTES, 0);
		assert_near(total().completion_ns.mean, taken_ns, 0);
		assert_near(total().slowdown.mean, taken_ns / (2 * WIRE_BYTES), 1e-12);
	}
}

TEST(loss_reordering_and_duplicates_are_told_apart)
{
	const uint32_t sequences[] = { 0, 2, 1, 1, 2, 5, 200, 199, 3 };

	start(false);
	deliver_whole(sequences, SL_COUNT(sequences));

	struct sl_received received = sl_receiver_report(receiver);

	assert_int_equal(received.packets, 7);
	assert_int_equal(received.reordered_packets, 3);
	assert_int_equal(received.duplicate_packets, 2);
	assert_int_equal(received.lost_packets, 201 - 7);
	sl_receiver_expect(receiver, 210, 210);
	assert_int_equal(sl_receiver_report(receiver).lost_packets, 210 - 7);
}

TEST(a_message_with_a_gap_is_not_timed)
{
	start(false);
	deliver(0, SL_FIRST, 0, 1);
	deliver(2, SL_LAST, 0, 1);
	deliver(3, SL_FIRST, 0, 1); /* its end, and the next one's start, are lost */
	deliver(6, SL_LAST, 0, 1);
	deliver(7, SL_WHOLE, 0, 1);
	sl_receiver_expect(receiver, 8, 4);
	assert_int_equal(total().messages, 1);
	assert_int_equal(sl_receiver_report(receiver).incomplete_messages, 3);
}

TEST(clocks_that_disagree_are_noticed)
{
	start(true);
	deliver(0, SL_WHOLE, 5000, 4000);
	assert_int_equal(sl_receiver_report(receiver).early_messages, 1);
}

TEST(nothing_is_read_beyond_a_frame_that_was_cut)
{
	const uint32_t stamp_end = 14 + 20 + 8 + 12 + SL_STAMP_BYTES;
	uint8_t frame[256] = { 0 };
	uint32_t bytes = build(frame, (struct sl_stamp){ .flags = SL_STAMP_END });

	start(false);
	for (uint32_t held_bytes = 1; held_bytes < stamp_end + 16; held_bytes++) {
		uint8_t *cut = memcpy(malloc(held_bytes), frame, held_bytes);

		sl_receiver_add(receiver, cut, held_bytes, bytes, 0);
		free(cut);
	}
	assert_int_equal(sl_receiver_report(receiver).other_frames, stamp_end - 1);
	assert_false(sl_receiver_report(receiver).has_ended);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_message_takes_from_its_first_stamp_to_its_last_arrival),
		cmocka_unit_test(loss_reordering_and_duplicates_are_told_apart),
		cmocka_unit_test(a_message_with_a_gap_is_not_timed),
		cmocka_unit_test(clocks_that_disagree_are_noticed),
		cmocka_unit_test(nothing_is_read_beyond_a_frame_that_was_cut),
	};
	int failed = cmocka_run_group_tests(tests, NULL, NULL);

	sl_receiver_destroy(receiver);
	return failed;
}
