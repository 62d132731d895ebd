/* What wide.h needs that is different with AVX2. Include that. */
#pragma once

typedef int32_t sl_mask __attribute__((vector_size(sizeof(sl_words))));

SL_VECTOR sl_words sl_lane_numbers(void)
{
	return (sl_words){ 0, 1, 2, 3, 4, 5, 6, 7 };
}

SL_VECTOR sl_mask sl_words_equal(sl_words a, sl_words b)
{
	return a == b;
}

SL_VECTOR sl_mask sl_words_above(sl_words a, sl_words b)
{
	return (sl_mask)(a ^ 1u << 31) > (sl_mask)(b ^ 1u << 31);
}

SL_VECTOR sl_mask sl_words_above_signed(sl_words a, sl_words b)
{
	return (sl_mask)a > (sl_mask)b;
}

/* A bit for each lane. */
SL_VECTOR unsigned sl_mask_bits(sl_mask mask)
{
	return (unsigned)_mm256_movemask_ps((__m256)mask);
}

SL_VECTOR sl_words sl_words_choose(sl_mask mask, sl_words yes, sl_words no)
{
	return (sl_words)_mm256_blendv_ps((__m256)no, (__m256)yes, (__m256)mask);
}

/* Zero in the other lanes. */
SL_VECTOR sl_words sl_words_keep(sl_mask mask, sl_words words)
{
	return words & (sl_words)mask;
}

SL_VECTOR sl_words sl_words_add_where(sl_mask mask, sl_words sum, sl_words more)
{
	return sum + sl_words_keep(mask, more);
}

/* Each half of WORDS where that half of A and B is the same, or else zero. */
SL_VECTOR sl_words sl_words_keep_halves(sl_words a, sl_words b, sl_words words)
{
	return words & SL_APPLY(cmpeq_epi16, a, b);
}

/* Each lane takes the word of the lane that the low bits of its index name. */
SL_VECTOR sl_words sl_words_permute(sl_words words, sl_words indexes)
{
	return SL_APPLY(permutevar8x32_epi32, words, indexes);
}

/* TABLE[INDEXES], from a table of 32 words. */
SL_VECTOR sl_words sl_words_look_up(const void *table, sl_words indexes)
{
	const __m256i *rows = table;
	sl_words found = sl_words_permute((sl_words)_mm256_loadu_si256(rows), indexes);

	for (size_t row = 1; row < 32 / SL_LANES; row++)
		found = sl_words_choose(
			(sl_mask)indexes >= (int)(row * SL_LANES),
			sl_words_permute((sl_words)_mm256_loadu_si256(rows + row), indexes), found);
	return found;
}

/* From a table of any size, slowly. */
SL_VECTOR sl_words sl_words_gather(const void *table, sl_words indexes)
{
	return (sl_words)_mm256_i32gather_epi32(table, (__m256i)indexes, sizeof(uint32_t));
}

/* For each lane of the WORDS in memory, a bit for each earlier lane that has the same word. */
SL_VECTOR sl_words sl_words_earlier_twins(const uint32_t *words)
{
	sl_words all = (sl_words)_mm256_loadu_si256((const void *)words), twins = { 0 };

	for (int lane = SL_LANES - 2; lane >= 0; lane--)
		twins = twins + twins - (sl_words)(all == words[lane]);
	return twins & ((1 << sl_lane_numbers()) - 1);
}

SL_VECTOR sl_part sl_words_part(sl_words words, size_t index)
{
	return (sl_part)(index ? _mm256_extracti128_si256((__m256i)words, 1)
			       : _mm256_castsi256_si128((__m256i)words));
}

/* Part 0 comes first, and spoils the others. */
SL_VECTOR sl_words sl_words_with_part(sl_words words, size_t index, sl_part part)
{
	return (sl_words)(index ? _mm256_inserti128_si256((__m256i)words, (__m128i)part, 1)
				: _mm256_castsi128_si256((__m128i)part));
}
