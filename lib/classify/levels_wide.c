#include "base/wide.h"
#include "classify/levels.h"

/* Counting the thresholds below a size is quicker than a search, whose steps wait for each other.
 */
SL_VECTOR void assign(const struct sl_level_map *restrict map, unsigned levels,
		      struct sl_packet *packets, size_t count, uint64_t stamp)
{
	SL_FOR_EACH_GROUP(group, count) {
		struct sl_packet *first = packets + group.at;
		sl_words bytes = sl_columns_load(&first->flow, sizeof(*first)).word[1];
		sl_words low = sl_words_all((uint32_t)stamp);

		for (unsigned i = 0; i < levels - 1; i++)
			low = sl_words_add_where(sl_above(bytes, map->max_bytes[i]), low,
						 sl_words_all(1));

		struct sl_pairs stamps = sl_pairs_of(low, sl_words_all((uint32_t)(stamp >> 32)));

		SL_FOR_EACH_LANE(lane)
			sl_pairs_store(&stamps, lane, &first[lane].stamp);
	}
}

void SL_WIDE(sl_levels)(const struct sl_level_map *map, struct sl_packet *packets, unsigned count,
			uint64_t now_ns)
{
	if (count < SL_LANES)
		sl_levels_scalar(map, packets, count, now_ns);
	else if (map->level_count <= SL_LEVELS_MAX / 2)
		assign(map, SL_LEVELS_MAX / 2, packets, count, sl_packet_stamp(now_ns, 0));
	else
		assign(map, SL_LEVELS_MAX, packets, count, sl_packet_stamp(now_ns, 0));
}
