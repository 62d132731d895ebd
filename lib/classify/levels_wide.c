#include "base/wide.h"
#include "classify/levels.h"

/* A binary search in every lane, among the first LEVELS thresholds. */
SL_VECTOR void assign(const struct sl_level_map *map, unsigned levels, struct sl_packet *packets,
		      size_t end, uint64_t stamp)
{
	for (struct sl_packet *at = packets; at < packets + end; at += SL_LANES) {
		sl_words bytes = sl_columns_load(&at->message_bytes, sizeof(*at)).word[0];
		sl_words level = { 0 };

		for (unsigned step = levels / 2; step; step /= 2)
			level += step & (sl_words)(bytes > sl_words_look_up(map->max_bytes, levels,
									    level + (step - 1)));

		struct sl_pairs stamps =
			sl_pairs_of(level + (uint32_t)stamp, sl_words_all(stamp >> 32));

		SL_FOR_EACH_LANE(lane)
			sl_pairs_store(&stamps, lane, &at[lane].stamp);
	}
}

void SL_WIDE(sl_levels)(const struct sl_level_map *map, struct sl_packet *packets, unsigned count,
			uint64_t now_ns)
{
	size_t end = count / SL_LANES * SL_LANES;

	if (map->max_bytes[SL_LEVELS_MAX / 2 - 1] == UINT32_MAX)
		assign(map, SL_LEVELS_MAX / 2, packets, end, sl_packet_stamp(now_ns, 0));
	else
		assign(map, SL_LEVELS_MAX, packets, end, sl_packet_stamp(now_ns, 0));
	if (end < count)
		sl_levels_scalar(map, packets + end, count - end, now_ns);
}
