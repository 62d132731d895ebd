#include "support/unit.h"

#include "support/frames.h"
#include "wire/mark.h"

/* A marked frame must be the very one that its sender would have built with that class. */
static void assert_built_with(const struct frame *frame, struct frame_spec spec,
			      uint8_t traffic_class)
{
	struct frame expected;

	spec.traffic_class = traffic_class;
	frame_build(&expected, &spec);
	assert_memory_equal(frame->bytes, expected.bytes, expected.length_bytes);
}

TEST(marks_change_their_own_bits_and_the_checksum)
{
	/* The addresses take the IPv4 checksum through its carries. */
	for (unsigned i = 0; i < 256 * 256; i++) {
		uint8_t class = i % 256, dscp = i / 7 % 64;
		struct frame_spec spec = { .network = i % FRAME_NETWORKS,
					   .tags = i % 3,
					   .traffic_class = class,
					   .source = i / 256,
					   .datagram = i };
		bool is_capable = class & 3;
		struct frame frame;

		frame_build(&frame, &spec);
		assert_int_equal(sl_mark_congestion(frame.bytes, frame.length_bytes), is_capable);
		assert_built_with(&frame, spec, is_capable ? class | 3 : class);
		sl_mark_dscp(frame.bytes, frame.length_bytes, dscp);
		assert_built_with(&frame, spec, dscp << 2 | (is_capable ? 3 : 0));
	}
}

TEST(a_wrong_checksum_stays_as_wrong)
{
	struct frame frame;

	frame_build(&frame, &(struct frame_spec){ .traffic_class = 2 });
	frame.bytes[frame.network_offset + 11] ^= 0x40;

	uint16_t sum = frame_ipv4_sum(&frame);

	assert_true(sl_mark_congestion(frame.bytes, frame.length_bytes));
	sl_mark_dscp(frame.bytes, frame.length_bytes, 46);
	assert_int_equal(frame_ipv4_sum(&frame), sum);
}

TEST(a_frame_without_a_whole_ip_header_is_left_alone)
{
	const struct frame_spec spec = { .network = FRAME_IPV4_OPTIONS, .traffic_class = 1 };
	struct frame frame;

	frame_build(&frame, &spec);
	for (uint32_t held_bytes = 0; held_bytes < 14 + 28; held_bytes++) {
		assert_false(sl_mark_congestion(frame.bytes, held_bytes));
		sl_mark_dscp(frame.bytes, held_bytes, 46);
	}
	frame.bytes[13] = 0x06; /* ARP */
	sl_mark_dscp(frame.bytes, frame.length_bytes, 46);
	frame.bytes[13] = 0x00;
	assert_built_with(&frame, spec, 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(marks_change_their_own_bits_and_the_checksum),
		cmocka_unit_test(a_wrong_checksum_stays_as_wrong),
		cmocka_unit_test(a_frame_without_a_whole_ip_header_is_left_alone),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
