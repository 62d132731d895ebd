/* What wide.h needs that is different with AVX-512. wide_avx2.h says what each function does. */
#pragma once

typedef __mmask16 sl_mask;

SL_VECTOR sl_words sl_lane_numbers(void)
{
	return (sl_words){ 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15 };
}

SL_VECTOR sl_mask sl_words_equal(sl_words a, sl_words b)
{
	return _mm512_cmpeq_epi32_mask((__m512i)a, (__m512i)b);
}

SL_VECTOR sl_mask sl_words_above(sl_words a, sl_words b)
{
	return _mm512_cmpgt_epu32_mask((__m512i)a, (__m512i)b);
}

SL_VECTOR sl_mask sl_words_above_signed(sl_words a, sl_words b)
{
	return _mm512_cmpgt_epi32_mask((__m512i)a, (__m512i)b);
}

SL_VECTOR unsigned sl_mask_bits(sl_mask mask)
{
	return mask;
}

SL_VECTOR sl_words sl_words_choose(sl_mask mask, sl_words yes, sl_words no)
{
	return (sl_words)_mm512_mask_blend_epi32(mask, (__m512i)no, (__m512i)yes);
}

SL_VECTOR sl_words sl_words_keep(sl_mask mask, sl_words words)
{
	return (sl_words)_mm512_maskz_mov_epi32(mask, (__m512i)words);
}

SL_VECTOR sl_words sl_words_add_where(sl_mask mask, sl_words sum, sl_words more)
{
	return (sl_words)_mm512_mask_add_epi32((__m512i)sum, mask, (__m512i)sum, (__m512i)more);
}

SL_VECTOR sl_words sl_words_keep_halves(sl_words a, sl_words b, sl_words words)
{
	return (sl_words)_mm512_maskz_mov_epi16(_mm512_cmpeq_epi16_mask((__m512i)a, (__m512i)b),
						(__m512i)words);
}

SL_VECTOR sl_words sl_words_permute(sl_words words, sl_words indexes)
{
	return SL_APPLY(permutexvar_epi32, indexes, words);
}

SL_VECTOR sl_words sl_words_look_up(const void *table, sl_words indexes)
{
	const __m512i *rows = table;

	return (sl_words)_mm512_permutex2var_epi32(_mm512_loadu_si512(rows), (__m512i)indexes,
						   _mm512_loadu_si512(rows + 1));
}

SL_VECTOR sl_words sl_words_gather(const void *table, sl_words indexes)
{
	return (sl_words)_mm512_i32gather_epi32((__m512i)indexes, table, sizeof(uint32_t));
}

SL_VECTOR sl_words sl_words_earlier_twins(const uint32_t *words)
{
	return (sl_words)_mm512_conflict_epi32(_mm512_loadu_si512(words));
}

SL_VECTOR sl_part sl_words_part(sl_words words, size_t index)
{
	return (sl_part)(index == 0   ? _mm512_castsi512_si128((__m512i)words)
			 : index == 1 ? _mm512_extracti32x4_epi32((__m512i)words, 1)
			 : index == 2 ? _mm512_extracti32x4_epi32((__m512i)words, 2)
				      : _mm512_extracti32x4_epi32((__m512i)words, 3));
}

SL_VECTOR sl_words sl_words_with_part(sl_words words, size_t index, sl_part part)
{
	return (sl_words)(index == 0   ? _mm512_castsi128_si512((__m128i)part)
			  : index == 1 ? _mm512_inserti32x4((__m512i)words, (__m128i)part, 1)
			  : index == 2 ? _mm512_inserti32x4((__m512i)words, (__m128i)part, 2)
				       : _mm512_inserti32x4((__m512i)words, (__m128i)part, 3));
}
