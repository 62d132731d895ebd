#include "support/unit.h"

#include "lab/traffic.h"

enum {
	MESSAGES = 100000,
	SENDERS = 8
};

static struct sl_workload *workload;

static struct sl_offer offer_of(uint64_t low_bytes, uint64_t high_bytes, enum sl_spacing spacing)
{
	struct sl_workload_builder builder = { 0 };
	struct sl_offer offer = sl_offer_defaults();

	sl_workload_add(&builder, low_bytes, 1);
	sl_workload_add(&builder, high_bytes, 1);
	sl_workload_destroy(workload);
	offer.workload = workload = sl_workload_finish(&builder);
	offer.spacing = spacing;
	offer.senders = SENDERS;
	offer.messages = MESSAGES;
	return offer;
}

/* The load is that of the frames really made, whatever they carry. */
TEST(every_spacing_offers_the_load)
{
	for (enum sl_spacing spacing = 0; spacing <= SL_SPACING_BURSTS; spacing++) {
		struct sl_offer offer = offer_of(1, 2050, spacing);

		assert_true(sl_parse_verbs("write=2,read,send,udp", offer.verb_weights, NULL));
		offer.is_ipv6 = spacing % 2;
		offer.vlan_tag = spacing / 2;
		offer.min_payload_bytes = 16 * (spacing % 3);

		struct sl_traffic *traffic = sl_traffic_create(&offer, NULL);
		struct sl_framer *framer = sl_framer_create(&offer);
		struct sl_traffic_packet packet = { 0 };
		uint8_t frame[SL_OFFER_FRAME_MAX_BYTES];
		uint64_t wire_bytes = 0, last_ns = 0;

		for (; sl_traffic_take(traffic, SL_NEVER, &packet, 1); last_ns = packet.time_ns) {
			assert_true(packet.time_ns >= last_ns);
			assert_true(packet.traits == SL_CONTROL ||
				    packet.payload_bytes >= offer.min_payload_bytes);
			wire_bytes +=
				sl_wire_bytes(sl_framer_begin(framer, &packet, frame).length_bytes);
		}
		assert_int_equal(sl_traffic_totals(traffic).messages, MESSAGES);
		assert_int_equal(sl_traffic_totals(traffic).wire_bytes, wire_bytes);
		assert_near(0.8 * (double)wire_bytes / (double)last_ns, 0.9,
			    spacing < SL_SPACING_INCAST ? 0.01 : 0.03);
		sl_framer_destroy(framer);
		sl_traffic_destroy(traffic);
	}
}

/* Of the gaps between one-packet messages, on links so fast that they hardly delay any. */
static double squared_variation(enum sl_spacing spacing)
{
	struct sl_offer offer = offer_of(100, 100, spacing);
	struct sl_traffic_packet packet;
	double sum = 0, squares = 0;

	offer.load = 0.001;

	struct sl_traffic *traffic = sl_traffic_create(&offer, NULL);

	while (sl_traffic_take(traffic, SL_NEVER, &packet, 1)) {
		squares += pow((double)packet.time_ns - sum, 2);
		sum = (double)packet.time_ns;
	}
	sl_traffic_destroy(traffic);
	return squares * (MESSAGES - 1) / (sum * sum) - 1;
}

TEST(gaps_vary_as_theory_says)
{
	assert_near(squared_variation(SL_SPACING_PERIODIC), 0, 1e-6);
	assert_near(squared_variation(SL_SPACING_UNIFORM), 1.0 / 3, 0.01);
	assert_near(squared_variation(SL_SPACING_POISSON), 1, 0.03);
	/* Poisson batches of mean b give 2b - 1. */
	assert_near(squared_variation(SL_SPACING_INCAST), 2 * SENDERS - 1, 0.6);
	assert_near(squared_variation(SL_SPACING_BURSTS), 2 * 8 - 1, 0.6);
}

TEST(an_incast_is_one_message_from_each_of_its_senders)
{
	struct sl_offer offer = offer_of(100, 100, SL_SPACING_INCAST);
	struct sl_traffic_packet packets[SENDERS];

	offer.batch = 5;
	offer.load = 1e-6;

	struct sl_traffic *traffic = sl_traffic_create(&offer, NULL);

	for (unsigned batch = 0; batch < 100; batch++) {
		unsigned senders = 0;

		assert_int_equal(
			sl_traffic_take(traffic, sl_traffic_next_ns(traffic), packets, SENDERS), 5);
		for (unsigned i = 0; i < 5; i++)
			senders |= 1u << packets[i].sender;
		assert_int_equal(__builtin_popcount(senders), 5);
	}
	sl_traffic_destroy(traffic);
}

TEST(a_senders_queue_pairs_take_turns)
{
	struct sl_offer offer = offer_of(10240, 10240, SL_SPACING_PERIODIC);
	struct sl_traffic_packet packets[SL_BURST];

	offer.senders = 1;
	offer.messages = 2;
	offer.load = 1000;

	struct sl_traffic *traffic = sl_traffic_create(&offer, NULL);

	assert_int_equal(sl_traffic_take(traffic, SL_NEVER, packets, SL_BURST), 20);
	for (unsigned i = 1; i < 20; i++)
		assert_int_not_equal(packets[i].queue_pair, packets[i - 1].queue_pair);
	assert_int_equal(sl_traffic_next_ns(traffic), SL_NEVER);
	sl_traffic_destroy(traffic);
}

TEST(a_backlog_beyond_its_memory_loses_nothing)
{
	struct sl_offer offer = offer_of(1, 1, SL_SPACING_POISSON);
	struct sl_traffic_packet packet;
	uint64_t count = 0, last_ns = 0;

	offer.senders = offer.queue_pairs = 1;
	offer.messages = 400000;
	offer.load = 1000;

	struct sl_traffic *traffic = sl_traffic_create(&offer, NULL);

	for (; sl_traffic_take(traffic, SL_NEVER, &packet, 1); last_ns = packet.time_ns)
		assert_true(packet.sequence == count++ && packet.time_ns >= last_ns);
	assert_int_equal(count, offer.messages);
	sl_traffic_destroy(traffic);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_spacing_offers_the_load),
		cmocka_unit_test(gaps_vary_as_theory_says),
		cmocka_unit_test(an_incast_is_one_message_from_each_of_its_senders),
		cmocka_unit_test(a_senders_queue_pairs_take_turns),
		cmocka_unit_test(a_backlog_beyond_its_memory_loses_nothing),
	};
	int failed = cmocka_run_group_tests(tests, NULL, NULL);

	sl_workload_destroy(workload);
	return failed;
}
