/* Nanoseconds from the processor's cycle counter, on the scale of CLOCK_MONOTONIC.
 *
 * DPDK rounds the counter's frequency to 10 MHz, which alone would put a pacer 0.2% off. So it is
 * measured here, across the tenth of a second that the EAL takes to start. */
#pragma once

#include <time.h>

#include <rte_cycles.h>

#include "base/common.h"

/* Written before any worker starts. */
extern struct sl_clock {
	uint64_t origin_cycles, origin_ns;
	uint64_t cycle_time; /* nanoseconds, times 2^32 */
} sl_clock;

/* Each call but the first measures the frequency since the first. */
void sl_clock_calibrate(void);

static inline uint64_t sl_clock_ns(void)
{
	unsigned __int128 cycles = rte_rdtsc() - sl_clock.origin_cycles;

	return sl_clock.origin_ns + (uint64_t)(cycles * sl_clock.cycle_time >> 32);
}

/* Stops the clock at NOW_NS, for a program that steps the workers in its own thread. */
static inline void sl_clock_hold(uint64_t now_ns)
{
	sl_clock = (struct sl_clock){ .origin_ns = now_ns };
}

/* One of the kernel's clocks. */
uint64_t sl_system_clock_ns(clockid_t clock);

void sl_sleep_ns(uint64_t time_ns);
