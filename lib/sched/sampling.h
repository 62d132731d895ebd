/* SIFT's rule (Psounis, Ghosh and Prabhakar, "SIFT: A low-complexity scheduler for reducing flow
 * delays in the Internet"): each packet is sampled with the same probability,
 * and a flow is long from the packet that brings its samples to the threshold. */
#pragma once

#include <math.h>

#include "base/random.h"

struct sl_sampling {
	double probability; /* above 0 */
	uint32_t threshold; /* at least 1 */
};

/* How many packets go unsampled before the next that is sampled. Drawing this takes one random
 * number for each sample, where a coin would take one for each packet. */
static inline uint64_t sl_sampling_gap(const struct sl_sampling *sampling, struct sl_random *random)
{
	return (uint64_t)(log(sl_random_unit(random)) / log1p(-sampling->probability));
}
