#include "classify/levels.h"

void sl_levels_scalar(const struct sl_level_map *map, struct sl_packet *packets, unsigned count,
		      uint64_t now_ns)
{
	for (struct sl_packet *packet = packets; packet < packets + count; packet++)
		packet->stamp = sl_packet_stamp(now_ns, sl_level_of(map, packet->message_bytes));
}

void sl_level_map_init(struct sl_level_map *map)
{
	sl_level_map_set(map, &(struct sl_thresholds){ 0 });
	map->assign = SL_FASTEST(sl_levels);
}

void sl_level_map_set(struct sl_level_map *map, const struct sl_thresholds *thresholds)
{
	map->level_count = thresholds->count + 1;
	for (unsigned i = 0; i < SL_LEVELS_MAX; i++)
		map->max_bytes[i] = i < thresholds->count ? thresholds->max_bytes[i] : UINT32_MAX;
}
