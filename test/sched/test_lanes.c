/* A packet here is written as its flow's letter and its level: "a2". A capital is a CNP. */
#include "support/unit.h"

#include <ctype.h>
#include <stdio.h>

#include "sched/lanes.h"

enum {
	FRAME_BYTES = 1000,
	WIRE_BYTES = 1024,
};

static struct sl_buffer buffer;
static struct sl_queue *queue;
static uint64_t now_ns;
static char dropped[256];

static void note(char *list, const struct sl_packet *packet)
{
	sprintf(list + strlen(list), "%s%c%x", *list ? " " : "", (char)packet->offset_bytes,
		(unsigned)packet->level);
}

/* One that was pushed out has a "!". */
static void drop(SL_UNUSED struct sl_buffer *from, const struct sl_packet *packet,
		 enum sl_drop reason)
{
	note(dropped, packet);
	sprintf(dropped + strlen(dropped), "%s", reason == SL_DROP_PUSHED_OUT ? "!" : "");
}

/* Level i takes size i + 1. */
static void start(uint64_t limit_frames, uint32_t limit_packets)
{
	struct sl_queue_settings settings = { .thresholds.count = SL_LEVELS_MAX - 1 };

	for (unsigned i = 0; i < settings.thresholds.count; i++)
		settings.thresholds.max_bytes[i] = i + 1;
	sl_discipline_destroy_queue(queue);
	buffer = (struct sl_buffer){ .limit_bytes = limit_frames * FRAME_BYTES,
				     .limit_packets = limit_packets,
				     .drop = drop };
	queue = sl_discipline_create_queue(&sl_discipline_ads, &buffer, NULL);
	sl_discipline_ads.configure(queue, &settings, 0);
	*dropped = '\0';
}

/* As one burst. Flows from "s" on share a bucket of the table that keeps order. */
static void arrive_sized(const char *list, uint32_t frame_bytes)
{
	struct sl_packet packets[SL_BURST];
	unsigned count = 0;

	for (char *at = (char *)list; *at; at += *at == ' ') {
		char name = *at;
		uint32_t flow = tolower(name);

		packets[count++] = (struct sl_packet){
			.flow = flow < 's' ? flow << 24 : flow,
			.message_bytes = 1 + strtoul(at + 1, &at, 16),
			.offset_bytes = name,
			.traits = isupper(name) ? SL_UNORDERED : 0,
			.frame_bytes = frame_bytes,
		};
	}
	sl_discipline_ads.enqueue(queue, packets, count, now_ns += 100);
}

static void arrive(const char *list)
{
	arrive_sized(list, FRAME_BYTES);
}

static const char *leave(uint32_t budget_bytes)
{
	static char list[256];
	struct sl_packet packets[SL_BURST];
	unsigned count = sl_discipline_ads.dequeue(queue, packets, budget_bytes, now_ns);

	*list = '\0';
	for (unsigned i = 0; i < count; i++)
		note(list, &packets[i]);
	return list;
}

static const char *leave_all(void)
{
	const char *list = leave(UINT32_MAX);

	assert_int_equal(buffer.bytes + buffer.packets + queue->packets, 0);
	return list;
}

TEST(levels_are_served_strictly_and_each_in_order_within_the_budget)
{
	start(100, 100);
	arrive("af b3 c0 d3 e0 f7");
	assert_string_equal(leave(1), "c0");
	assert_string_equal(leave(2 * WIRE_BYTES), "e0 b3");
	arrive("g1");
	assert_string_equal(leave(WIRE_BYTES + 1), "g1 d3");
	assert_string_equal(leave_all(), "f7 af");
}

TEST(a_flow_moves_down_at_once_and_up_when_its_packets_have_left)
{
	start(100, 100);
	arrive("a1 a5 b3 a0");
	arrive("c5");
	assert_string_equal(leave(3 * WIRE_BYTES), "a1 b3 a5");
	arrive("b0");
	assert_string_equal(leave(2 * WIRE_BYTES), "b0 a5");
	arrive("a0");
	assert_string_equal(leave_all(), "a0 c5");
}

TEST(only_a_cnp_overtakes_its_flow)
{
	start(100, 100);
	arrive("a5 A0 a0");
	assert_string_equal(leave_all(), "A0 a5 a5");
}

TEST(a_full_bucket_costs_priority_and_not_order)
{
	start(100, 100);
	arrive("s4 t4 u4 v4 w6");
	arrive("s0 w0 x0 a0");
	assert_string_equal(leave_all(), "a0 s4 t4 u4 v4 s4 w6 w6 x6");
	arrive("s2 x0");
	assert_string_equal(leave_all(), "x0 s2");
}

TEST(a_full_buffer_pushes_out_the_newest_of_the_lowest_level)
{
	for (unsigned by_packets = 0; by_packets < 2; by_packets++) {
		start(by_packets ? 100 : 4, by_packets ? 4 : 100);
		arrive("a7 b7 c3 d3");
		arrive("e7 f9 g0 h3 i3 j1");
		assert_string_equal(dropped, "e7 f9 b7! a7! i3 h3!");
		assert_string_equal(leave_all(), "g0 j1 c3 d3");
	}
}

TEST(a_long_frame_pushes_out_several)
{
	start(4, 100);
	arrive("a2 b5 c5 d9");
	arrive_sized("e0", 2500);
	assert_string_equal(dropped, "d9! c5! b5!");
	assert_string_equal(leave_all(), "e0 a2");
}

TEST(under_a_lowered_limit_a_packet_displaces_only_its_own_size)
{
	start(100, 100);
	arrive("a5 b5 c5 d5");
	buffer.limit_bytes = FRAME_BYTES;
	arrive("e0");
	assert_string_equal(leave_all(), "e0 a5 b5 c5");
}

TEST(an_empty_buffer_takes_a_frame_larger_than_itself)
{
	start(1, 100);
	arrive_sized("a3 b3", 9000);
	assert_string_equal(dropped, "b3");
	assert_string_equal(leave_all(), "a3");
}

struct twin {
	struct sl_buffer buffer;
	struct sl_queue *queue;
	uint64_t history; /* a hash of what it has sent and dropped, and at which levels */
};

static void remember(struct sl_buffer *of, const struct sl_packet *packet, enum sl_drop reason)
{
	struct twin *twin = SL_CONTAINER(of, struct twin, buffer);

	twin->history =
		(twin->history * 31 + packet->offset_bytes) * 1021 + packet->level * 37 + reason;
}

/* Few buckets, so that they overflow, and flows that mostly keep their size. */
static void run_twin(struct twin *twin, const struct sl_queue_settings *settings, unsigned seed)
{
	struct sl_random random = sl_random_seeded(seed);
	uint32_t sizes[40] = { 0 }, number = 0;

	twin->buffer = (struct sl_buffer){ .limit_bytes = 100 * FRAME_BYTES,
					   .limit_packets = seed % 2 ? 150 : 1000,
					   .drop = remember };
	twin->queue = sl_discipline_create_queue(&sl_discipline_ads, &twin->buffer, NULL);
	sl_discipline_ads.configure(twin->queue, settings, 0);
	for (uint64_t time_ns = 0; time_ns < 3000; time_ns++) {
		unsigned count = 1 + sl_random_below(&random, SL_BURST);
		struct sl_packet packets[SL_BURST];

		for (unsigned i = 0; i < count; i++) {
			uint32_t flow = sl_random_below(&random, SL_COUNT(sizes));

			if (!sl_random_below(&random, 8))
				sizes[flow] = sl_random_below(&random, 6);
			packets[i] = (struct sl_packet){
				.flow = flow % 7 << 28 | flow,
				.message_bytes = sizes[flow],
				.offset_bytes = number++,
				.traits = sl_random_below(&random, 50) ? 0 : SL_UNORDERED,
				.frame_bytes = 1 + sl_random_below(&random, FRAME_BYTES),
			};
		}
		sl_discipline_ads.enqueue(twin->queue, packets, count, time_ns);
		count = sl_discipline_ads.dequeue(twin->queue, packets,
						  1 + sl_random_below(&random, 30000 + seed * 2000),
						  time_ns);
		for (unsigned i = 0; i < count; i++)
			remember(&twin->buffer, &packets[i], SL_DROP_COUNT);
	}
	sl_discipline_destroy_queue(twin->queue);
}

/* RED has every packet checked in full, and with these limits drops none. */
TEST(the_quick_way_in_does_what_the_careful_way_does)
{
	for (unsigned seed = 0; seed < 10; seed++) {
		struct sl_queue_settings settings = { .thresholds = { 4, { 1, 2, 3, 4 } } };
		struct twin quick = { 0 }, careful = { 0 };

		run_twin(&quick, &settings, seed);
		settings.red = (struct sl_red_settings){ .is_on = true, .min_bytes = UINT32_MAX };
		run_twin(&careful, &settings, seed);
		assert_int_equal(quick.history, careful.history);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(levels_are_served_strictly_and_each_in_order_within_the_budget),
		cmocka_unit_test(a_flow_moves_down_at_once_and_up_when_its_packets_have_left),
		cmocka_unit_test(only_a_cnp_overtakes_its_flow),
		cmocka_unit_test(a_full_bucket_costs_priority_and_not_order),
		cmocka_unit_test(a_full_buffer_pushes_out_the_newest_of_the_lowest_level),
		cmocka_unit_test(a_long_frame_pushes_out_several),
		cmocka_unit_test(under_a_lowered_limit_a_packet_displaces_only_its_own_size),
		cmocka_unit_test(an_empty_buffer_takes_a_frame_larger_than_itself),
		cmocka_unit_test(the_quick_way_in_does_what_the_careful_way_does),
	};
	int failures = cmocka_run_group_tests(tests, NULL, NULL);

	sl_discipline_destroy_queue(queue);
	return failures;
}
