#include "base/cpu.h"

#include <stdlib.h>

bool sl_cpu_has_avx2(void)
{
#if SL_HAVE_AVX2
	return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") &&
	       !getenv("SHORTLANE_SCALAR");
#else
	return false;
#endif
}
