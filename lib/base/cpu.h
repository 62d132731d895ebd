/* Which vector code this processor can run. The build assumes no more than DPDK does.
 *
 * A stage that has vector code comes in three versions that give the same results: NAME_scalar,
 * and NAME_avx2 and NAME_avx512 from one file; see wide.h. Its owner picks one at set-up:
 *
 *	sl_parse_fn SL_VERSIONS(sl_parse);
 *	sl_parse_fn *parse = SL_FASTEST(sl_parse);
 */
#pragma once

#include "base/common.h"

enum sl_vectors {
	SL_SCALAR,
	SL_AVX2,
	SL_AVX512,
};

/* The widest that the processor has and SHORTLANE_SCALAR and SHORTLANE_NO_AVX512 allow. */
enum sl_vectors sl_cpu_vectors(void);

#ifdef __x86_64__
#define SL_VERSIONS(name) name##_scalar, name##_avx2, name##_avx512
#define SL_VERSION_FOR(name, vectors)                                                              \
	((vectors) == SL_AVX512 ? name##_avx512                                                    \
	 : (vectors) == SL_AVX2 ? name##_avx2                                                      \
				: name##_scalar)
#else
#define SL_VERSIONS(name) name##_scalar
#define SL_VERSION_FOR(name, vectors) ((void)(vectors), name##_scalar)
#endif
#define SL_FASTEST(name) SL_VERSION_FOR(name, sl_cpu_vectors())
