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

#if SL_HAVE_AVX2
#include <immintrin.h>

/* A bit for each of eight thresholds that the message does not exceed. */
static SL_ALWAYS_INLINE SL_AVX2 unsigned fits(const struct sl_packet *packet, __m256i max_bytes)
{
	__m256i bytes = _mm256_set1_epi32((int)packet->message_bytes);
	__m256i within = _mm256_cmpeq_epi32(_mm256_min_epu32(bytes, max_bytes), bytes);

	return (unsigned)_mm256_movemask_ps((__m256)within);
}

SL_AVX2 void sl_levels_avx2(const struct sl_level_map *map, struct sl_packet *packets,
			    unsigned count, uint64_t now_ns)
{
	__m256i low = _mm256_loadu_si256((const void *)map->max_bytes);
	__m256i high = _mm256_loadu_si256((const void *)(map->max_bytes + 8));

	if (map->max_bytes[7] == UINT32_MAX) {
		SL_UNROLLED
		for (unsigned i = 0; i < count; i++)
			packets[i].stamp =
				sl_packet_stamp(now_ns, _tzcnt_u32(fits(&packets[i], low)));
		return;
	}
	for (unsigned i = 0; i < count; i++) {
		unsigned level = _tzcnt_u32(fits(&packets[i], low) | fits(&packets[i], high) << 8);

		packets[i].stamp = sl_packet_stamp(now_ns, level);
	}
}
#endif

void sl_level_map_init(struct sl_level_map *map)
{
	sl_level_map_set(map, &(struct sl_thresholds){ 0 });
	map->assign = sl_levels_scalar;
#if SL_HAVE_AVX2
	if (sl_cpu_has_avx2())
		map->assign = sl_levels_avx2;
#endif
}

void sl_level_map_set(struct sl_level_map *map, const struct sl_thresholds *thresholds)
{
	for (unsigned i = 0; i < SL_LEVELS_MAX; i++)
		map->max_bytes[i] = i < thresholds->count ? thresholds->max_bytes[i] : UINT32_MAX;
}
