#include "support/unit.h"

#include "base/random.h"
#include "dataplane/tally.h"

struct burst {
	struct sl_packet packets[SL_BURST];
	unsigned count, level_count;
	uint32_t wire_bytes, longest_bytes;
	uint64_t level_packets[SL_LEVELS_MAX], level_bytes[SL_LEVELS_MAX];
};

/* Some have every frame at the longest and at one level, which is what could overflow a sum. */
static struct burst random_burst(struct sl_random *random)
{
	static const uint32_t limits[] = { 70, 1514, 262143, 262144, SL_FRAME_MAX_BYTES };
	uint32_t most_bytes = limits[sl_random_below(random, SL_COUNT(limits))];
	unsigned levels = 1 + sl_random_below(random, SL_LEVELS_MAX);
	bool is_extreme = !sl_random_below(random, 4);
	struct burst burst = { .count = is_extreme ? SL_BURST : sl_random_below(random, SL_BURST) };

	burst.level_count = levels;
	memset(burst.packets, 0xff, sizeof(burst.packets));
	for (unsigned i = 0; i < burst.count; i++) {
		uint32_t bytes = is_extreme ? most_bytes : sl_random_below(random, most_bytes);
		unsigned level = is_extreme ? levels - 1 : sl_random_below(random, levels);

		burst.packets[i].frame_bytes = bytes;
		burst.packets[i].level = level;
		burst.wire_bytes += (bytes < 60 ? 60 : bytes) + 24;
		burst.longest_bytes = SL_MAX(burst.longest_bytes, bytes);
		burst.level_packets[level]++;
		burst.level_bytes[level] += bytes;
	}
	return burst;
}

TEST(an_extent_has_the_wire_bytes_and_notices_a_frame_one_byte_too_long)
{
	struct sl_random random = sl_random_seeded(1);

	for (unsigned round = 0; round < 5000; round++) {
		struct burst burst = random_burst(&random);
		bool is_short = round % 2 && burst.longest_bytes;

		FOR_EACH_VERSION(vectors) {
			struct sl_extent extent = SL_VERSION_FOR(sl_extent, vectors)(
				burst.packets, burst.count, burst.longest_bytes - is_short);

			assert_int_equal(extent.wire_bytes, burst.wire_bytes);
			assert_int_equal(extent.has_long_frame, is_short);
		}
	}
}

TEST(a_survey_has_the_extent_and_the_tally_of_each_level_that_the_sizes_fall_in)
{
	struct sl_random random = sl_random_seeded(4);

	for (unsigned round = 0; round < 5000; round++) {
		struct burst burst = random_burst(&random);
		struct sl_thresholds thresholds = { .count = burst.level_count - 1 };
		uint32_t step = UINT32_MAX / burst.level_count >> round % 24;
		struct sl_level_map map;

		for (unsigned i = 0; i < thresholds.count; i++)
			thresholds.max_bytes[i] = (i + 1) * step;
		sl_level_map_set(&map, &thresholds);
		/* The least or the most that its level takes. */
		for (struct sl_packet *at = burst.packets; at < burst.packets + burst.count; at++)
			at->message_bytes =
				at->level * step + (sl_random_below(&random, 2) ? step : 1);
		FOR_EACH_VERSION(vectors) {
			uint32_t tallies[SL_LEVELS_MAX];
			struct sl_extent extent = SL_VERSION_FOR(sl_survey, vectors)(
				burst.packets, burst.count, SL_TALLIED_FRAME_MAX_BYTES, &map,
				tallies);

			assert_int_equal(extent.wire_bytes, burst.wire_bytes);
			assert_int_equal(extent.has_long_frame, burst.longest_bytes > 262143);
			for (unsigned level = 0;
			     level < burst.level_count && !extent.has_long_frame; level++)
				assert_int_equal(tallies[level], burst.level_packets[level] << 24 |
									 burst.level_bytes[level]);
		}
	}
}

static void check_tally(sl_tally_fn *tally, const struct burst *burst)
{
	static struct sl_level_counters counters[SL_LEVELS_MAX];

	for (unsigned level = 0; level < SL_LEVELS_MAX; level++)
		counters[level].sent_packets = counters[level].sent_bytes = UINT32_MAX;
	assert_int_equal(tally(counters, burst->packets, burst->count), burst->wire_bytes);
	for (unsigned level = 0; level < SL_LEVELS_MAX; level++) {
		assert_int_equal(counters[level].sent_packets - UINT32_MAX,
				 burst->level_packets[level]);
		assert_int_equal(counters[level].sent_bytes - UINT32_MAX,
				 burst->level_bytes[level]);
	}
}

TEST(a_tally_adds_each_packet_to_its_own_level)
{
	struct sl_random random = sl_random_seeded(2);

	for (unsigned round = 0; round < 5000; round++) {
		struct burst burst = random_burst(&random);

		FOR_EACH_VERSION(vectors)
			check_tally(SL_VERSION_FOR(sl_tally, vectors), &burst);
	}
}

/* Of every magnitude, around the ends of buckets, and often the same as its neighbour's. */
static uint64_t random_delay(struct sl_random *random, uint64_t before_ns, unsigned most_bits)
{
	uint64_t delay_ns = sl_random_u64(random) >> (63 - sl_random_below(random, most_bits));

	switch (sl_random_below(random, 3)) {
	case 0:
		return before_ns;
	case 1:
		return delay_ns;
	default:
		return sl_histogram_bucket_max(sl_histogram_bucket(delay_ns)) +
		       sl_random_below(random, 2);
	}
}

TEST(each_delay_is_counted_in_its_bucket_at_its_level)
{
	static struct sl_level_counters got[SL_LEVELS_MAX], expected[SL_LEVELS_MAX];
	struct sl_random random = sl_random_seeded(3);

	for (unsigned round = 0; round < 3000; round++) {
		struct burst burst = random_burst(&random);
		uint64_t now_ns = (sl_random_u64(&random) >> 8) + (UINT64_C(1) << 46), delay_ns = 0;

		for (struct sl_packet *at = burst.packets; at < burst.packets + burst.count; at++) {
			delay_ns = random_delay(&random, delay_ns, round % 4 ? 28 + round % 5 : 44);
			at->queued_ns = now_ns - delay_ns;
			sl_histogram_add(&expected[at->level].delay_ns, delay_ns,
					 sl_cpu_vectors() + 1);
		}
		FOR_EACH_VERSION(vectors)
			SL_VERSION_FOR(sl_delays, vectors)(got, burst.packets, burst.count, now_ns);
		assert_false(memcmp((void *)got, (void *)expected, sizeof(got)));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			an_extent_has_the_wire_bytes_and_notices_a_frame_one_byte_too_long),
		cmocka_unit_test(
			a_survey_has_the_extent_and_the_tally_of_each_level_that_the_sizes_fall_in),
		cmocka_unit_test(a_tally_adds_each_packet_to_its_own_level),
		cmocka_unit_test(each_delay_is_counted_in_its_bucket_at_its_level),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
