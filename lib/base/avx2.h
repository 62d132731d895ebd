/* Eight words at a time, for code that sl_cpu_has_avx2() chooses. A lane is one packet's. */
#pragma once

#include <immintrin.h>

#include "base/cpu.h"

#define SL_LANES 8
#define SL_ALL_LANES 0xff
#define SL_VECTOR static SL_ALWAYS_INLINE SL_AVX2

typedef uint32_t sl_words __attribute__((vector_size(32)));
typedef int32_t sl_signed_words __attribute__((vector_size(32))); /* also what comparing gives */

/* These two need an aligned address. */
SL_VECTOR sl_words sl_words_load(const uint32_t *from)
{
	return (sl_words)_mm256_load_si256((const void *)from);
}

SL_VECTOR void sl_words_store(uint32_t *to, sl_words value)
{
	_mm256_store_si256((void *)to, (__m256i)value);
}

/* A bit for each lane in which CONDITION holds. */
SL_VECTOR unsigned sl_words_lanes(sl_signed_words condition)
{
	return (unsigned)_mm256_movemask_ps((__m256)condition);
}

SL_VECTOR sl_words sl_words_choose(sl_signed_words condition, sl_words yes, sl_words no)
{
	return (sl_words)_mm256_blendv_ps((__m256)no, (__m256)yes, (__m256)condition);
}

SL_VECTOR sl_words sl_words_max(sl_words a, sl_words b)
{
	return (sl_words)_mm256_max_epu32((__m256i)a, (__m256i)b);
}

/* Four neighbouring words of each lane. As rows, word[i] holds all four of lanes i and i + 4; as
 * columns, the i-th of all eight. Loading and turning rows is faster than gathering. */
struct sl_block {
	sl_words word[4];
};

SL_VECTOR sl_words sl_row_load(const void *low_lane, const void *high_lane)
{
	return (sl_words)_mm256_loadu2_m128i(high_lane, low_lane);
}

SL_VECTOR void sl_row_store(void *low_lane, void *high_lane, sl_words row)
{
	_mm256_storeu2_m128i(high_lane, low_lane, (__m256i)row);
}

/* Rows to columns, and back. */
SL_VECTOR struct sl_block sl_block_turn(struct sl_block block)
{
	__m256i a = (__m256i)block.word[0], b = (__m256i)block.word[1];
	__m256i c = (__m256i)block.word[2], d = (__m256i)block.word[3];
	__m256i ab_low = _mm256_unpacklo_epi32(a, b), ab_high = _mm256_unpackhi_epi32(a, b);
	__m256i cd_low = _mm256_unpacklo_epi32(c, d), cd_high = _mm256_unpackhi_epi32(c, d);

	return (struct sl_block){ {
		(sl_words)_mm256_unpacklo_epi64(ab_low, cd_low),
		(sl_words)_mm256_unpackhi_epi64(ab_low, cd_low),
		(sl_words)_mm256_unpacklo_epi64(ab_high, cd_high),
		(sl_words)_mm256_unpackhi_epi64(ab_high, cd_high),
	} };
}
