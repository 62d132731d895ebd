#include "support/unit.h"

#include "base/random.h"
#include "classify/levels.h"

static void check(sl_level_fn *assign, const struct sl_level_map *map,
		  const struct sl_thresholds *thresholds, uint32_t bytes)
{
	struct sl_packet packet = { .message_bytes = bytes, .level = 15 };
	unsigned level = 0;

	while (level < thresholds->count && bytes > thresholds->max_bytes[level])
		level++;
	assign(map, &packet, 1, 77);
	assert_int_equal(packet.level, level);
	assert_int_equal(packet.queued_ns, 77);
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
		while (count--) {
			check(sl_levels_scalar, &map, &thresholds, sizes[count]);
			check(map.assign, &map, &thresholds, sizes[count]);
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_level_takes_sizes_up_to_and_including_its_threshold),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
