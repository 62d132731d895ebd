#include "classify/levels.h"

void sl_levels_scalar(const struct sl_level_map *map, struct sl_packet *packets, unsigned count,
		      uint64_t now_ns)
{
	for (struct sl_packet *packet = packets; packet < packets + count; packet++) {
		unsigned level = 0;

		for (unsigned step = SL_LEVELS_MAX / 2; step; step /= 2)
			level += step * (packet->message_bytes > map->max_bytes[level + step - 1]);
		packet->stamp = sl_packet_stamp(now_ns, level);
	}
}

void sl_level_map_init(struct sl_level_map *map)
{
	sl_level_map_set(map, &(struct sl_thresholds){ 0 });
	map->assign = SL_FASTEST(sl_levels);
}

void sl_level_map_set(struct sl_level_map *map, const struct sl_thresholds *thresholds)
{
	for (unsigned i = 0; i < SL_LEVELS_MAX; i++)
		map->max_bytes[i] = i < thresholds->count ? thresholds->max_bytes[i] : UINT32_MAX;
}
