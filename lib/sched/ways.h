/* Finds a key among the four ways of a set-associative table's bucket. */
#pragma once

#include "base/common.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#define SL_WAYS 4

/* The first way that has KEY, or SL_WAYS. KEYS is aligned to 16 bytes. */
static inline unsigned sl_ways_find(const uint32_t keys[SL_WAYS], uint32_t key)
{
#ifdef __SSE2__
	__m128i same =
		_mm_cmpeq_epi32(_mm_load_si128((const void *)keys), _mm_set1_epi32((int)key));

	return __builtin_ctz(_mm_movemask_ps((__m128)same) | 1 << SL_WAYS);
#else
	unsigned way = 0;

	while (way < SL_WAYS && keys[way] != key)
		way++;
	return way;
#endif
}
