/* Seeded random numbers, the same on every machine. Not for secrets.
 * The generator is SplitMix64 (Steele, Lea and Flood, "Fast splittable pseudorandom number
 * generators"). */
#pragma once

#include "base/common.h"

struct sl_random {
	uint64_t state;
};

static inline uint64_t sl_random_u64(struct sl_random *random)
{
	uint64_t bits = random->state += UINT64_C(0x9e3779b97f4a7c15);

	bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
	bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
	return bits ^ bits >> 31;
}

/* Neighbouring seeds give unrelated sequences. */
static inline struct sl_random sl_random_seeded(uint64_t seed)
{
	struct sl_random mixer = { seed };

	return (struct sl_random){ sl_random_u64(&mixer) };
}

/* Uniform on 0 .. count - 1. */
static inline uint64_t sl_random_below(struct sl_random *random, uint64_t count)
{
	return (uint64_t)((unsigned __int128)sl_random_u64(random) * count >> 64);
}

/* Uniform between 0 and 1, never either. */
static inline double sl_random_unit(struct sl_random *random)
{
	return ((double)(sl_random_u64(random) >> 12) + 0.5) * 0x1p-52;
}

/* For the function below: the widths of its layers, and its rare case. See random.c. */
#define SL_ZIGGURAT_LAYERS 256
extern double sl_ziggurat[SL_ZIGGURAT_LAYERS + 1];
double sl_random_exponential_edge(struct sl_random *random, unsigned layer, double x);

static inline double sl_random_exponential(struct sl_random *random, double mean)
{
	uint64_t bits = sl_random_u64(random);
	unsigned layer = bits % SL_ZIGGURAT_LAYERS;
	double x = ((double)(bits >> 12) + 0.5) * 0x1p-52 * sl_ziggurat[layer];

	return mean * (sl_likely(x < sl_ziggurat[layer + 1])
			       ? x
			       : sl_random_exponential_edge(random, layer, x));
}
