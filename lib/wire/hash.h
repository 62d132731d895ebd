/* The hash of flows. It uses only what vector units have, so a burst hashes many at a time. */
#pragma once

#include <stdint.h>

#define SL_HASH_A 0x9e3779b1u
#define SL_HASH_B 0x85ebca6bu
#define SL_HASH_C 0xc2b2ae35u

/* Each step is one-to-one, so keys that differ in a single word never collide. */
static inline uint32_t sl_hash3(uint32_t a, uint32_t b, uint32_t c)
{
	uint32_t hash = a * SL_HASH_A;

	hash = (hash ^ hash >> 15 ^ b) * SL_HASH_B;
	hash = (hash ^ hash >> 15 ^ c) * SL_HASH_C;
	hash = (hash ^ hash >> 15) * SL_HASH_A;
	return hash ^ hash >> 16;
}
