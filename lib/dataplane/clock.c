#include "dataplane/clock.h"

#define CALIBRATION_MIN_NS (20 * SL_NS_PER_MS)

struct sl_clock sl_clock;

uint64_t sl_system_clock_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * SL_NS_PER_S + now.tv_nsec;
}

/* Both clocks at one instant: the tightest of a few tries, in case one is preempted. */
static struct sl_clock read_both(void)
{
	struct sl_clock best = { 0 };
	uint64_t best_spread = UINT64_MAX;

	for (unsigned tries = 0; tries < 8; tries++) {
		uint64_t before = rte_rdtsc_precise();
		uint64_t now_ns = sl_system_clock_ns(CLOCK_MONOTONIC);
		uint64_t spread = rte_rdtsc_precise() - before;

		if (spread < best_spread) {
			best_spread = spread;
			best.origin_cycles = before + spread / 2;
			best.origin_ns = now_ns;
		}
	}
	return best;
}

void sl_clock_calibrate(void)
{
	struct sl_clock now = read_both();

	if (!sl_clock.origin_ns) {
		sl_clock = now;
		return;
	}
	while (now.origin_ns - sl_clock.origin_ns < CALIBRATION_MIN_NS) {
		sl_sleep_ns(CALIBRATION_MIN_NS);
		now = read_both();
	}
	sl_clock.cycle_time = (uint64_t)(0x1p32 * (double)(now.origin_ns - sl_clock.origin_ns) /
					 (double)(now.origin_cycles - sl_clock.origin_cycles));
}

void sl_sleep_ns(uint64_t time_ns)
{
	nanosleep(&(struct timespec){ (time_t)(time_ns / SL_NS_PER_S),
				      (long)(time_ns % SL_NS_PER_S) },
		  NULL);
}
