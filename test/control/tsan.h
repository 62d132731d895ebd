/* Tells ThreadSanitizer of the synchronisation inside DPDK's libraries, which it cannot see.
 *
 * What the switch itself relies on (its atomics, and DPDK's inline rings and RCU in their C11 form)
 * is compiled with the sanitizer and gets no help. The edges added here are no wider than the
 * truth: an mbuf that passes through a driver or a pool orders only its last owner and its next. */
#pragma once

#include "base/common.h"

#ifdef __SANITIZE_THREAD__
/* Once the EAL has loaded the pools' drivers. */
void tsan_watch_pools(void);
void tsan_give(void *const *mbufs, unsigned count);
void tsan_take(void *const *mbufs, unsigned count);
#else
#define tsan_watch_pools() ((void)0)
#define tsan_give(mbufs, count) ((void)(mbufs))
#define tsan_take(mbufs, count) ((void)(mbufs))
#endif
