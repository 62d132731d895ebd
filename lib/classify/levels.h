/* From a message's size to its level. */
#pragma once

#include "base/cpu.h"
#include "classify/packet.h"

/* COUNT + 1 levels. Level i takes sizes up to and including max_bytes[i], which rise. */
struct sl_thresholds {
	uint32_t count;
	uint32_t max_bytes[SL_LEVELS_MAX - 1];
};

struct sl_level_map;

/* Sets each packet's level, and its queued_ns to NOW_NS. */
typedef void sl_level_fn(const struct sl_level_map *map, struct sl_packet *packets, unsigned count,
			 uint64_t now_ns);

/* Thresholds laid out for searching. */
struct sl_level_map {
	uint32_t max_bytes[SL_LEVELS_MAX]; /* UINT32_MAX where unused */
	uint32_t level_count;
	sl_level_fn *assign; /* the fastest version for this processor */
};

static inline unsigned sl_level_of(const struct sl_level_map *map, uint32_t message_bytes)
{
	unsigned level = 0;

	for (unsigned step = SL_LEVELS_MAX / 2; step; step /= 2)
		level += step * (message_bytes > map->max_bytes[level + step - 1]);
	return level;
}

void sl_level_map_init(struct sl_level_map *map);
void sl_level_map_set(struct sl_level_map *map, const struct sl_thresholds *thresholds);

sl_level_fn SL_VERSIONS(sl_levels);
