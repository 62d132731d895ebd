/* Four words at a time, with what every x86-64 and arm64 has. Wider code is chosen at run time;
 * see avx2.h. */
#pragma once

#include "base/common.h"

#define SL_QUAD 4

typedef uint32_t sl_quad __attribute__((vector_size(SL_QUAD * sizeof(uint32_t))));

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
