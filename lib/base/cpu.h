/* Which vector code this processor can run. The build assumes no more than DPDK does, and each
 * vector function has a scalar twin that gives the same results. */
#pragma once

#include "base/common.h"

#ifdef __x86_64__
#define SL_HAVE_AVX2 1
#define SL_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#else
#define SL_HAVE_AVX2 0
#endif

/* False also when the environment has SHORTLANE_SCALAR set. For use at set-up. */
bool sl_cpu_has_avx2(void);
