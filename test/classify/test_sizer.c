#include "support/unit.h"

#include "classify/sizer.h"
#include "support/frames.h"

enum {
	SEND_FIRST,
	SEND_MIDDLE,
	SEND_LAST,
	SEND_ONLY = 4,
	WRITE_FIRST = 6,
	WRITE_MIDDLE,
	WRITE_LAST,
	WRITE_ONLY = 10,
	READ_REQUEST = 12,
	READ_FIRST,
	READ_MIDDLE,
	READ_LAST,
	READ_ONLY,
	ACK,
	RC = 0x00,
	UC = 0x20,
	UD = 0x60,
	XRC = 0xa0,
	CNP = 0x81,
	MTU = 1024,
	IDLE_GAP_NS = 1000000,
};

/* Requests go from host 2 to host 1, and meet another core than all else does. */
static struct sl_reads *reads;
static struct sl_sizer *sizer, *other_sizer;
static struct frame_spec path;
static uint64_t now_ns;

static void stop(void)
{
	sl_sizer_destroy(sizer);
	sl_sizer_destroy(other_sizer);
	sl_reads_destroy(reads);
}

static void start(uint32_t capacity)
{
	stop();
	reads = sl_reads_create(capacity, NULL);
	sizer = sl_sizer_create(capacity, reads, NULL);
	other_sizer = sl_sizer_create(capacity, reads, NULL);
	sl_sizer_set_idle_gap(sizer, IDLE_GAP_NS);
	path = (struct frame_spec){ .source = 1, .destination = 2, .qp = 17 };
	now_ns = 5 * SL_NS_PER_S;
}

static struct sl_packet size_at(struct sl_sizer *core, const struct frame_spec *spec)
{
	static struct frame frame;
	static struct sl_facts facts;
	struct sl_packet packet = { 0 };

	frame_build(&frame, spec);

	struct sl_frames frames = { { frame.bytes },
				    { frame.length_bytes },
				    { frame.length_bytes } };

	sl_parse_scalar(&frames, 1, &facts);
	sl_sizer_run(core, &frames, &facts, &packet, 1, now_ns += 2000);
	return packet;
}

static struct sl_packet next(uint8_t opcode, uint32_t sequence, uint32_t payload_bytes)
{
	path.opcode = opcode;
	path.sequence = sequence;
	path.payload_bytes = payload_bytes;
	return size_at(sizer, &path);
}

static struct sl_packet write_first(uint8_t transport, uint32_t psn, uint32_t reth_bytes)
{
	path.reth_bytes = reth_bytes;
	return next(transport | WRITE_FIRST, psn, MTU);
}

static struct sl_packet request(uint32_t psn, uint32_t reth_bytes)
{
	return size_at(other_sizer, &(struct frame_spec){ .network = path.network,
							  .source = 2,
							  .destination = 1,
							  .qp = 99,
							  .source_port = path.source_port,
							  .opcode = READ_REQUEST,
							  .sequence = psn,
							  .reth_bytes = reth_bytes });
}

static struct sl_packet segment(uint32_t sequence, uint32_t payload_bytes)
{
	return next(0, sequence, payload_bytes);
}

#define expect(sized, bytes, offset, expected_traits)                                              \
	do {                                                                                       \
		struct sl_packet packet_ = (sized);                                                \
		assert_int_equal(packet_.message_bytes, bytes);                                    \
		assert_int_equal(packet_.offset_bytes, offset);                                    \
		assert_int_equal(packet_.traits, expected_traits);                                 \
	} while (0)

TEST(writes_declare_and_sends_grow_on_every_transport_and_network)
{
	static const uint8_t transports[] = { RC, UC, XRC };

	for (unsigned i = 0; i < 3 * FRAME_NETWORKS; i++) {
		uint8_t t = transports[i % 3];

		start(64);
		path.network = i / 3;
		path.tags = i / 2 % 3;
		for (uint32_t psn = 0; psn < 14; psn += 7) { /* on a new flow, and on a known one */
			expect(write_first(t, psn, 2049), 2049, 0, SL_FIRST | SL_DECLARED);
			expect(next(t | WRITE_MIDDLE, psn + 1, MTU), 2049, 1024, SL_DECLARED);
			expect(next(t | WRITE_LAST, psn + 2, 1), 2049, 2048, SL_LAST | SL_DECLARED);
			expect(next(t | SEND_FIRST, psn + 3, MTU), 1024, 0, SL_FIRST);
			expect(next(t | SEND_MIDDLE, psn + 4, MTU), 2048, 1024, 0);
			expect(next(t | SEND_LAST, psn + 5, 5), 2053, 2048, SL_LAST);
			expect(next(t | SEND_ONLY, psn + 6, 77), 77, 0, SL_WHOLE | SL_DECLARED);
		}
		expect(next(UD | SEND_ONLY, 0, 300), 300, 0, SL_WHOLE | SL_DECLARED);
	}
}

TEST(packets_without_data_have_no_size_and_disturb_no_message)
{
	start(64);
	write_first(RC, 10, 5000);
	expect(next(ACK, 11, 0), 0, 0, SL_WHOLE | SL_CONTROL);
	expect(next(CNP, 0, 0), 0, 0, SL_WHOLE | SL_CONTROL | SL_UNORDERED);
	expect(request(11, 1000000), 0, 0, SL_WHOLE | SL_CONTROL);
	expect(next(WRITE_MIDDLE, 11, MTU), 5000, 1024, SL_DECLARED);
	path.reth_bytes = 0;
	expect(next(WRITE_ONLY, 15, 0), 0, 0, SL_WHOLE | SL_DECLARED);
}

TEST(read_data_takes_the_length_that_another_core_saw)
{
	const uint32_t data = SL_RESPONSE | SL_DECLARED;

	for (enum frame_network network = 0; network < FRAME_NETWORKS; network++) {
		start(64);
		path.network = network;
		request(100, 3000);
		request(103, 50);
		request(104, 9000);
		expect(next(READ_FIRST, 100, MTU), 3000, 0, data | SL_FIRST);
		/* The queue pair's own requests have other PSNs, and may come between. */
		write_first(RC, 101, 70000);
		expect(next(READ_MIDDLE, 101, MTU), 3000, 1024, data);
		expect(next(WRITE_MIDDLE, 102, MTU), 70000, 1024, SL_DECLARED);
		expect(next(READ_LAST, 102, 952), 3000, 2048, data | SL_LAST);
		expect(next(READ_ONLY, 103, 50), 50, 0, data | SL_WHOLE);
		expect(next(READ_FIRST, 104, MTU), 9000, 0, data | SL_FIRST);
	}
}

TEST(reads_with_one_psn_are_told_apart_by_source_port)
{
	start(64);
	for (uint16_t i = 0; i < 4; i++) {
		path.source_port = 49152 + i;
		request(0, 10000 + i);
	}
	for (uint16_t i = 4; i--;) {
		path.source_port = 49152 + i;
		path.qp = i;
		assert_int_equal(next(READ_FIRST, 0, MTU).message_bytes, 10000 + i);
	}
}

TEST(read_data_without_a_live_request_grows_like_a_send)
{
	start(64);
	request(7, 50000);
	now_ns += 60 * SL_NS_PER_S;
	expect(next(READ_FIRST, 7, MTU), 1024, 0, SL_RESPONSE | SL_FIRST);
	expect(next(READ_MIDDLE, 8, MTU), 2048, 1024, SL_RESPONSE);
}

TEST(a_retried_read_keeps_a_size_however_its_data_resumes)
{
	for (unsigned opcode = READ_FIRST; opcode <= READ_MIDDLE; opcode++) {
		start(64);
		request(0, 10 * MTU);
		for (uint32_t psn = 0; psn < 6; psn++)
			next(psn ? READ_MIDDLE : READ_FIRST, psn, MTU);
		request(3, 7 * MTU);
		for (uint32_t psn = 3; psn < 10; psn++) {
			struct sl_packet packet = next(psn == 3 ? opcode : READ_MIDDLE, psn, MTU);

			assert_true(packet.traits & SL_DECLARED);
			assert_int_equal(packet.message_bytes - packet.offset_bytes,
					 (10 - psn) * MTU);
		}
	}
}

TEST(retransmissions_are_not_new_bytes)
{
	start(64);
	next(SEND_FIRST, 0, MTU);
	next(SEND_MIDDLE, 1, MTU);
	next(SEND_MIDDLE, 2, MTU);
	expect(next(SEND_FIRST, 0, MTU), 3072, 0, SL_FIRST | SL_REPEAT);
	expect(next(SEND_MIDDLE, 1, MTU), 3072, 1024, SL_REPEAT);
	now_ns += 67 * SL_NS_PER_MS; /* a timeout */
	expect(next(SEND_MIDDLE, 2, MTU), 3072, 2048, SL_REPEAT);
	expect(next(SEND_LAST, 3, 8), 3080, 3072, SL_LAST);
	expect(next(SEND_LAST, 3, 8), 3080, 3072, SL_LAST | SL_REPEAT);

	/* Going back into a WRITE that has ended, where there is no RETH to see. */
	write_first(RC, 4, 3 * MTU);
	next(WRITE_MIDDLE, 5, MTU);
	next(WRITE_LAST, 6, MTU);
	expect(next(WRITE_MIDDLE, 5, MTU), 3072, 1024, SL_DECLARED);
}

TEST(a_message_crosses_the_wrap_of_the_psn)
{
	start(64);
	write_first(RC, 0xfffffe, 4000);
	expect(next(WRITE_MIDDLE, 0xffffff, MTU), 4000, 1024, SL_DECLARED);
	expect(next(WRITE_MIDDLE, 0, MTU), 4000, 2048, SL_DECLARED);
	next(SEND_FIRST, 0xffffff, MTU);
	expect(next(SEND_LAST, 0, 10), 1034, 1024, SL_LAST);
}

TEST(lost_packets_count_and_a_lost_first_starts_a_message_of_unknown_size)
{
	start(64);
	expect(next(WRITE_MIDDLE, 50, MTU), 1024, 0, SL_FIRST);
	expect(next(WRITE_MIDDLE, 53, MTU), 4096, 3072, 0);
	expect(next(WRITE_LAST, 54, 4), 4100, 4096, SL_LAST);

	/* It takes nothing from the message before, whether or not that one's end was seen. */
	expect(next(WRITE_MIDDLE, 56, MTU), 1024, 0, SL_FIRST);
	write_first(RC, 100, 2000);
	expect(next(WRITE_MIDDLE, 103, MTU), 1024, 0, SL_FIRST);
}

TEST(a_sender_that_lies_gets_the_larger_size)
{
	start(64);
	write_first(RC, 0, 2 * MTU);
	expect(next(WRITE_MIDDLE, 1, MTU), 2048, 1024, SL_DECLARED);
	for (uint32_t psn = 2; psn < 3000; psn++)
		expect(next(WRITE_MIDDLE, psn, MTU), (psn + 1) * MTU, psn * MTU, 0);

	expect(write_first(RC, 3000, 1), 1024, 0, SL_FIRST);
	expect(next(WRITE_MIDDLE, 3001, MTU), 2048, 1024, 0);
	assert_int_equal(next(WRITE_ONLY, 3002, 900).message_bytes, 900);

	write_first(RC, 3003, UINT32_MAX);
	expect(next(WRITE_LAST, 3004, 1), UINT32_MAX, 1024, SL_LAST | SL_DECLARED);
}

TEST(udp_sinks_and_starts_afresh_after_an_idle_gap)
{
	start(64);
	path.transport = FRAME_UDP;
	expect(segment(0, 1000), 1000, 0, SL_STREAM | SL_FIRST);
	now_ns += IDLE_GAP_NS * 9 / 10;
	expect(segment(0, 500), 1500, 1000, SL_STREAM);
	now_ns += IDLE_GAP_NS * 11 / 10;
	expect(segment(0, 10), 10, 0, SL_STREAM | SL_FIRST);
}

TEST(tcp_counts_each_byte_once)
{
	start(64);
	path.transport = FRAME_TCP;
	expect(segment(UINT32_MAX - 1499, 1000), 1000, 0, SL_STREAM | SL_FIRST);
	expect(segment(UINT32_MAX - 499, 1000), 2000, 1000, SL_STREAM);
	expect(segment(UINT32_MAX - 499, 1000), 2000, 2000, SL_STREAM | SL_REPEAT);
	expect(segment(0, 1000), 2500, 2000, SL_STREAM);
	expect(segment(1000, 0), 0, 0, SL_STREAM | SL_CONTROL);

	path.syn = true; /* a new connection on the same ports */
	segment(99, 0);
	path.syn = false;
	expect(segment(100, 30), 30, 0, SL_STREAM | SL_FIRST);
}

TEST(later_fragments_join_the_flow_of_the_first)
{
	for (enum frame_network network = 0; network < FRAME_GRH; network++) {
		start(64);
		path.network = network;
		path.transport = FRAME_UDP;

		uint32_t flow = segment(0, 100).flow;

		path.datagram = 7;
		assert_int_equal(segment(0, 1472).flow, flow);
		path.is_later_fragment = true;

		struct sl_packet tail = segment(0, 500);

		assert_int_equal(tail.flow, flow);
		assert_int_equal(tail.message_bytes, 100 + 1480 + 500);
	}
}

TEST(a_full_table_forgets_finished_messages_first)
{
	start(4);
	write_first(RC, 0, 1000000);
	for (path.qp = 100; path.qp < 200; path.qp++) {
		write_first(RC, 0, 2000);
		next(WRITE_LAST, 1, 976);
	}
	path.qp = 17;
	expect(next(WRITE_MIDDLE, 1, MTU), 1000000, 1024, SL_DECLARED);
}

TEST(overfull_tables_lose_sizes_and_never_mix_them_up)
{
	unsigned remembered = 0;

	start(64);
	for (path.qp = 0; path.qp < 640; path.qp++) {
		write_first(RC, 0, 100000 + path.qp);
		request(path.qp, 200000 + path.qp);
	}
	while (path.qp--) {
		uint32_t written = next(WRITE_MIDDLE, 1, MTU).message_bytes;
		uint32_t read = next(READ_FIRST, path.qp, MTU).message_bytes;

		assert_true(written == MTU || written == 100000 + path.qp);
		assert_true(read == MTU || read == 200000 + path.qp);
		remembered += read != MTU;
	}
	assert_in_range(remembered, 64, 80);

	/* Requests that were never answered do not keep new ones out. */
	for (uint32_t psn = 1000; psn < 2000; psn++)
		request(psn, 5000);
	path.qp = 17;
	request(5000, 7777);
	assert_int_equal(next(READ_FIRST, 5000, MTU).message_bytes, 7777);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(writes_declare_and_sends_grow_on_every_transport_and_network),
		cmocka_unit_test(packets_without_data_have_no_size_and_disturb_no_message),
		cmocka_unit_test(read_data_takes_the_length_that_another_core_saw),
		cmocka_unit_test(reads_with_one_psn_are_told_apart_by_source_port),
		cmocka_unit_test(read_data_without_a_live_request_grows_like_a_send),
		cmocka_unit_test(a_retried_read_keeps_a_size_however_its_data_resumes),
		cmocka_unit_test(retransmissions_are_not_new_bytes),
		cmocka_unit_test(a_message_crosses_the_wrap_of_the_psn),
		cmocka_unit_test(
			lost_packets_count_and_a_lost_first_starts_a_message_of_unknown_size),
		cmocka_unit_test(a_sender_that_lies_gets_the_larger_size),
		cmocka_unit_test(udp_sinks_and_starts_afresh_after_an_idle_gap),
		cmocka_unit_test(tcp_counts_each_byte_once),
		cmocka_unit_test(later_fragments_join_the_flow_of_the_first),
		cmocka_unit_test(a_full_table_forgets_finished_messages_first),
		cmocka_unit_test(overfull_tables_lose_sizes_and_never_mix_them_up),
	};
	int failures = cmocka_run_group_tests(tests, NULL, NULL);

	stop();
	return failures;
}
