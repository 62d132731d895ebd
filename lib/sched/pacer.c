#include "sched/pacer.h"

void sl_pacer_set_rate(struct sl_pacer *pacer, uint64_t rate_bps, uint64_t now_ns)
{
	const sl_fine_ns byte_at_one_bps = (sl_fine_ns)(8 * SL_NS_PER_S) << 64;
	sl_fine_ns now = (sl_fine_ns)now_ns << 64;
	/* Rounded up, so that a frame that ends on a whole nanosecond does not end just before. */
	sl_fine_ns byte_time =
		rate_bps == SL_RATE_UNLIMITED ? 0 : (byte_at_one_bps - 1) / rate_bps + 1;

	if (byte_time == pacer->byte_time)
		return;
	if (pacer->byte_time && pacer->free_at > now)
		pacer->free_at = now + (pacer->free_at - now) / pacer->byte_time * byte_time;
	else
		pacer->free_at = now;
	pacer->byte_time = byte_time;
	pacer->bytes_per_ns = (double)rate_bps / (8.0 * SL_NS_PER_S);
}
