#include "base/cpu.h"

#include <stdlib.h>

enum sl_vectors sl_cpu_vectors(void)
{
#ifdef __x86_64__
	if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2") ||
	    getenv("SHORTLANE_SCALAR"))
		return SL_SCALAR;
	/* VBMI marks Ice Lake, Zen 4 and their successors. Earlier processors with AVX-512 lower
	 * their clock for it, which would slow the drivers by more than it gains. */
	if (!__builtin_cpu_supports("avx512vbmi") || !__builtin_cpu_supports("avx512vl") ||
	    !__builtin_cpu_supports("avx512bw") || !__builtin_cpu_supports("avx512dq") ||
	    !__builtin_cpu_supports("avx512cd") || getenv("SHORTLANE_NO_AVX512"))
		return SL_AVX2;
	return SL_AVX512;
#else
	return SL_SCALAR;
#endif
}
