/* Any 32 bytes from a cache line of each packet, as columns. Only AVX-512 can do this. */
#pragma once

#include "base/wide.h"

#define SL_PICKED_WORDS 8

/* For each byte of eight words, its place among 64. */
typedef uint32_t sl_pick_places __attribute__((vector_size(SL_PICKED_WORDS * sizeof(uint32_t))));

struct sl_picked {
	sl_words word[SL_PICKED_WORDS];
};

/* The columns of eight words, put together from the 64 bytes at each lane's one of LINES. */
SL_VECTOR struct sl_picked sl_pick(const uint8_t *const *lines, sl_pick_places places)
{
	/* One instruction picks from two lanes, four apart: a part for each half of each. */
	const sl_words both = (sl_words)__builtin_shufflevector(
		places, places + 0x40404040, 0, 1, 2, 3, 8, 9, 10, 11, 4, 5, 6, 7, 12, 13, 14, 15);
	struct sl_block halves[2];
	struct sl_picked picked;

	for (size_t half = 0; half < 2; half++, lines += SL_LANES / 2) {
		for (size_t row = 0; row < SL_BLOCK_WORDS; row++)
			halves[half].word[row] = (sl_words)_mm512_permutex2var_epi8(
				_mm512_loadu_si512(lines[row]), (__m512i)both,
				_mm512_loadu_si512(lines[row + SL_BLOCK_WORDS]));
		halves[half] = sl_block_turn(halves[half]);
	}
	for (size_t i = 0; i < SL_BLOCK_WORDS; i++) {
		__m512i low = (__m512i)halves[0].word[i], high = (__m512i)halves[1].word[i];

		picked.word[i] = (sl_words)_mm512_shuffle_i32x4(low, high, _MM_SHUFFLE(1, 0, 1, 0));
		picked.word[i + SL_BLOCK_WORDS] =
			(sl_words)_mm512_shuffle_i32x4(low, high, _MM_SHUFFLE(3, 2, 3, 2));
	}
	return picked;
}
