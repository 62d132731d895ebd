/* Holds a port to its line rate, so that packets wait in our queues and not in the device's.
 *
 * It keeps the time at which the link will have sent all that it was given, in nanoseconds with
 * 64 bits of fraction, so no rate from 1 kbit/s to 10 Tbit/s drifts or overflows. Each turn goes:
 *
 *	budget = sl_pacer_budget_bytes(pacer, now_ns, packets_were_waiting);
 *	... send frames while their wire bytes so far are less than the budget ...
 *	sl_pacer_charge(pacer, wire_bytes);
 *
 * Owned by the port's TX worker. */
#pragma once

#include "base/common.h"

#define SL_RATE_UNLIMITED UINT64_MAX

/* The time that one wire byte takes. */
static inline double sl_byte_ns(uint64_t rate_bps)
{
	return rate_bps == SL_RATE_UNLIMITED ? 0 : 8.0 * SL_NS_PER_S / (double)rate_bps;
}

typedef unsigned __int128 sl_fine_ns; /* nanoseconds, times 2^64 */

struct sl_pacer {
	sl_fine_ns free_at;
	sl_fine_ns byte_time; /* 0 if unlimited */
	double bytes_per_ns;
	uint64_t lead_ns;     /* how early a frame may go to the device, to keep it busy */
	uint64_t catch_up_ns; /* how much time lost to a stalled worker is made up afterwards */
};

/* Data already on the link leaves at the new rate. */
void sl_pacer_set_rate(struct sl_pacer *pacer, uint64_t rate_bps, uint64_t now_ns);

/* Wire bytes that may be handed to the device now; the last frame may overshoot. An idle link
 * earns nothing, so lost time is made up only if packets WERE_WAITING. */
static inline uint32_t sl_pacer_budget_bytes(struct sl_pacer *pacer, uint64_t now_ns,
					     bool were_waiting)
{
	uint64_t earliest_ns = now_ns - (were_waiting ? SL_MIN(pacer->catch_up_ns, now_ns) : 0);

	if (pacer->free_at >> 64 < earliest_ns)
		pacer->free_at = (sl_fine_ns)earliest_ns << 64;
	if (!pacer->byte_time)
		return UINT32_MAX;

	int64_t spare_ns = (int64_t)(now_ns + pacer->lead_ns - (uint64_t)(pacer->free_at >> 64));

	if (spare_ns < 0)
		return 0;
	return sl_saturate_u32((uint64_t)(int64_t)((double)spare_ns * pacer->bytes_per_ns) + 1);
}

static inline void sl_pacer_charge(struct sl_pacer *pacer, uint64_t wire_bytes)
{
	pacer->free_at += pacer->byte_time * wire_bytes;
}

/* The first time at which the budget is not zero. */
static inline uint64_t sl_pacer_ready_ns(const struct sl_pacer *pacer)
{
	uint64_t free_at_ns = (uint64_t)(pacer->free_at >> 64);

	return free_at_ns - SL_MIN(pacer->lead_ns, free_at_ns);
}

/* When the last bit would leave, to the nearest nanosecond, if WIRE_BYTES more were charged. */
static inline uint64_t sl_pacer_departure_ns(const struct sl_pacer *pacer, uint64_t wire_bytes)
{
	return (uint64_t)((pacer->free_at + pacer->byte_time * wire_bytes + (UINT64_C(1) << 63)) >>
			  64);
}
