/* Four words at a time, with what every x86-64 and arm64 has. Wider code is chosen at run time;
 * see cpu.h. */
#pragma once

#include <string.h>

#include "base/common.h"

#define SL_QUAD 4

typedef uint32_t sl_quad __attribute__((vector_size(SL_QUAD * sizeof(uint32_t))));

static inline sl_quad sl_quad_load(const uint32_t *from)
{
	sl_quad quad;

	memcpy(&quad, from, sizeof(quad));
	return quad;
}

static inline void sl_quad_store(void *to, sl_quad quad)
{
	memcpy(to, &quad, sizeof(quad));
}

static inline sl_quad sl_quad_max(sl_quad a, sl_quad b)
{
	return (sl_quad){ SL_MAX(a[0], b[0]), SL_MAX(a[1], b[1]), SL_MAX(a[2], b[2]),
			  SL_MAX(a[3], b[3]) };
}

static inline uint32_t sl_quad_sum(sl_quad quad)
{
	return quad[0] + quad[1] + quad[2] + quad[3];
}

static inline uint32_t sl_quad_largest(sl_quad quad)
{
	quad = sl_quad_max(quad, __builtin_shufflevector(quad, quad, 2, 3, 0, 1));
	return SL_MAX(quad[0], quad[1]);
}

/* Rows become columns. */
static inline void sl_quad_transpose(sl_quad rows[SL_QUAD])
{
	sl_quad ab_low = __builtin_shufflevector(rows[0], rows[1], 0, 4, 1, 5);
	sl_quad ab_high = __builtin_shufflevector(rows[0], rows[1], 2, 6, 3, 7);
	sl_quad cd_low = __builtin_shufflevector(rows[2], rows[3], 0, 4, 1, 5);
	sl_quad cd_high = __builtin_shufflevector(rows[2], rows[3], 2, 6, 3, 7);

	rows[0] = __builtin_shufflevector(ab_low, cd_low, 0, 1, 4, 5);
	rows[1] = __builtin_shufflevector(ab_low, cd_low, 2, 3, 6, 7);
	rows[2] = __builtin_shufflevector(ab_high, cd_high, 0, 1, 4, 5);
	rows[3] = __builtin_shufflevector(ab_high, cd_high, 2, 3, 6, 7);
}
