#include "support/unit.h"

#include "base/random.h"
#include "classify/levels.h"

static void check(sl_level_fn *assign, const struct sl_level_map *map,
		  const struct sl_thresholds *thresholds, const uint32_t *sizes, unsigned count)
{
	const uint64_t now_ns = 0x123456789abcdef;
	struct sl_packet packets[SL_BURST];

	for (unsigned i = 0; i < SL_BURST; i++)
		packets[i] = (struct sl_packet){ .message_bytes = sizes[i % count], .level = 15 };
	assign(map, packets, SL_BURST - 1, now_ns);
	for (unsigned i = 0; i < SL_BURST - 1; i++) {
		unsigned level = 0;

		while (level < thresholds->count && sizes[i % count] > thresholds->max_bytes[level])
			level++;
		assert_int_equal(packets[i].level, level);
		assert_int_equal(packets[i].queued_ns, now_ns);
	}
	assert_int_equal(packets[SL_BURST - 1].queued_ns, 0);
}

TEST(a_level_takes_sizes_up_to_and_including_its_threshold)
{
	struct sl_random random = sl_random_seeded(1);
	struct sl_level_map map;

	sl_level_map_init(&map);
	for (unsigned round = 0; round < 40 * SL_LEVELS_MAX; round++) {
		struct sl_thresholds thresholds = { .count = round % SL_LEVELS_MAX };
		uint32_t sizes[3 * SL_LEVELS_MAX] = { 0, UINT32_MAX, 1u << 31 }, count = 3;
		/* Some thresholds are neighbours, and some lie above the sign bit. */
		uint32_t step = UINT32_MAX / (thresholds.count + 1) >> round % 5 * 7 | 1, bytes = 0;

		for (unsigned i = 0; i < thresholds.count; i++) {
			bytes += step - sl_random_below(&random, step) / 2;
			thresholds.max_bytes[i] = bytes;
			sizes[count++] = bytes - 1;
			sizes[count++] = bytes;
			sizes[count++] = bytes + 1;
		}
		sl_level_map_set(&map, &thresholds);
		FOR_EACH_VERSION(vectors)
			check(SL_VERSION_FOR(sl_levels, vectors), &map, &thresholds, sizes, count);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_level_takes_sizes_up_to_and_including_its_threshold),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
