#include "sched/red.h"

#define WEIGHT 0.002 /* of each arrival in the mean */
#define TYPICAL_PACKET_BITS 8000.0

bool sl_red_drops(struct sl_red *red, const struct sl_red_settings *settings,
		  struct sl_random *random, uint64_t queued_bytes, uint64_t rate_bps,
		  uint64_t now_ns)
{
	if (!queued_bytes) { /* as if packets had kept finding it empty */
		double idle_bits = (double)(now_ns - red->arrival_ns) * (double)rate_bps / 1e9;

		red->mean_bytes *= exp(-WEIGHT * idle_bits / TYPICAL_PACKET_BITS);
	}
	red->arrival_ns = now_ns;
	red->mean_bytes += WEIGHT * ((double)queued_bytes - red->mean_bytes);
	if (!queued_bytes || red->mean_bytes <= (double)settings->min_bytes) {
		red->spared = 0;
		return false;
	}

	double fullness = (red->mean_bytes - (double)settings->min_bytes) /
			  (double)(settings->max_bytes - settings->min_bytes);
	double chance = fullness * settings->max_probability;

	/* The chance rises with each packet spared, which spaces the drops evenly. */
	if (fullness < 1 && sl_random_unit(random) * (1 - red->spared * chance) > chance) {
		red->spared++;
		return false;
	}
	red->spared = 0;
	return true;
}
