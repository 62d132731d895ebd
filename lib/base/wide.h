/* A word of each of SL_LANES packets at a time.
 *
 * A file named *_wide.c is compiled twice, with 8 lanes for AVX2 and with 16 for AVX-512, and
 * SL_WIDE() gives its functions their suffix. It uses C's operators on sl_words, and this header
 * for all that they cannot say, so each algorithm is written once. Comparing gives an sl_mask, on
 * which &, | and ~ work.
 *
 * Gather and scatter instructions are slow on most processors. So a struct sl_block is loaded as
 * rows, 16 bytes from each packet, and turned into columns with one field of every packet. */
#pragma once

#include <immintrin.h>

#include "base/cpu.h"

#ifdef __AVX512F__
#define SL_LANES 16
#define SL_WIDE(name) name##_avx512
#define SL_INTRINSIC(name) _mm512_##name
typedef __m512i sl_register;
#else
#define SL_LANES 8
#define SL_WIDE(name) name##_avx2
#define SL_INTRINSIC(name) _mm256_##name
typedef __m256i sl_register;
#endif

#define SL_ALL_LANES ((1u << SL_LANES) - 1)
#define SL_VECTOR static SL_ALWAYS_INLINE
#define SL_BLOCK_WORDS 4
#define SL_FLOAT_FRACTION_BITS 23
#define SL_PARTS (SL_LANES / SL_BLOCK_WORDS)

typedef uint32_t sl_words __attribute__((vector_size(sizeof(sl_register))));
typedef uint32_t sl_part __attribute__((vector_size(SL_BLOCK_WORDS * sizeof(uint32_t))));

/* Runs the statement for each lane in order, unrolled. */
#define SL_FOR_EACH_LANE(lane)                                                                     \
	_Pragma("GCC unroll 16") for (size_t lane = 0; (lane) < SL_LANES; (lane)++)
#define sl_words_all(value) ((sl_words){ 0 } + (value))
#define SL_APPLY(name, a, b) ((sl_words)SL_INTRINSIC(name)((sl_register)(a), (sl_register)(b)))

/* Four neighbouring words of each lane. As columns, word[i] holds the i-th of every lane. As rows,
 * its parts are all four words of lanes i, i + 4 and so on. */
struct sl_block {
	sl_words word[SL_BLOCK_WORDS];
};

#if SL_LANES == 16
#include "base/wide_avx512.h"
#else
#include "base/wide_avx2.h"
#endif

/* Each side may be words, or one number for all the lanes. */
#define sl_equal(a, b) sl_words_equal(sl_words_all(a), sl_words_all(b))
#define sl_above(a, b) sl_words_above(sl_words_all(a), sl_words_all(b))
#define sl_above_signed(a, b) sl_words_above_signed(sl_words_all(a), sl_words_all(b))
#define sl_keep(mask, value) sl_words_keep(mask, sl_words_all(value))

SL_VECTOR sl_words sl_words_load(const void *from)
{
	sl_words words;

	__builtin_memcpy(&words, from, sizeof(words));
	return words;
}

SL_VECTOR void sl_words_store(void *to, sl_words words)
{
	__builtin_memcpy(to, &words, sizeof(words));
}

SL_VECTOR sl_words sl_words_max(sl_words a, sl_words b)
{
	return SL_APPLY(max_epu32, a, b);
}

/* Of words taken as signed. */
SL_VECTOR sl_words sl_words_at_least_zero(sl_words words)
{
	return SL_APPLY(max_epi32, words, sl_words_all(0));
}

SL_VECTOR sl_words sl_words_from_big_endian(sl_words words)
{
	return SL_APPLY(shuffle_epi8, words, sl_lane_numbers() % 4 * 0x04040404 + 0x00010203);
}

/* Rows to columns, and back. */
SL_VECTOR struct sl_block sl_block_turn(struct sl_block block)
{
	sl_words ab_low = SL_APPLY(unpacklo_epi32, block.word[0], block.word[1]);
	sl_words ab_high = SL_APPLY(unpackhi_epi32, block.word[0], block.word[1]);
	sl_words cd_low = SL_APPLY(unpacklo_epi32, block.word[2], block.word[3]);
	sl_words cd_high = SL_APPLY(unpackhi_epi32, block.word[2], block.word[3]);

	return (struct sl_block){ {
		SL_APPLY(unpacklo_epi64, ab_low, cd_low),
		SL_APPLY(unpackhi_epi64, ab_low, cd_low),
		SL_APPLY(unpacklo_epi64, ab_high, cd_high),
		SL_APPLY(unpackhi_epi64, ab_high, cd_high),
	} };
}

/* Gives LANE the 16 bytes at FROM. Lanes come in order. */
SL_VECTOR void sl_rows_load(struct sl_block *rows, size_t lane, const void *from)
{
	sl_words *row = &rows->word[lane % SL_BLOCK_WORDS];

	*row = sl_words_with_part(*row, lane / SL_BLOCK_WORDS, (sl_part)_mm_loadu_si128(from));
}

SL_VECTOR void sl_rows_store(const struct sl_block *rows, size_t lane, void *to)
{
	_mm_storeu_si128(to, (__m128i)sl_words_part(rows->word[lane % SL_BLOCK_WORDS],
						    lane / SL_BLOCK_WORDS));
}

/* The columns of 16 bytes from each element of an array, starting at FIRST in the first. */
SL_VECTOR struct sl_block sl_columns_load(const void *first, size_t stride_bytes)
{
	struct sl_block rows = { 0 };

	SL_FOR_EACH_LANE(lane)
		sl_rows_load(&rows, lane, (const char *)first + lane * stride_bytes);
	return sl_block_turn(rows);
}

/* Two neighbouring words of each lane, ready to be stored together. */
struct sl_pairs {
	sl_words half[2];
};

SL_VECTOR struct sl_pairs sl_pairs_of(sl_words first, sl_words second)
{
	return (struct sl_pairs){ { SL_APPLY(unpacklo_epi32, first, second),
				    SL_APPLY(unpackhi_epi32, first, second) } };
}

SL_VECTOR void sl_pairs_store(const struct sl_pairs *pairs, size_t lane, void *to)
{
	sl_part part = sl_words_part(pairs->half[lane / 2 % 2], lane / SL_BLOCK_WORDS);

	__builtin_memcpy(to, (char *)&part + lane % 2 * sizeof(uint64_t), sizeof(uint64_t));
}

SL_VECTOR sl_part sl_words_sum_parts(sl_words words)
{
	sl_part sum = sl_words_part(words, 0);

	for (size_t part = 1; part < SL_PARTS; part++)
		sum += sl_words_part(words, part);
	return sum;
}

SL_VECTOR uint32_t sl_words_sum(sl_words words)
{
	sl_part sum = sl_words_sum_parts(words);

	sum += __builtin_shufflevector(sum, sum, 2, 3, 0, 1);
	return sum[0] + sum[1];
}

/* The sum of each of four columns. */
SL_VECTOR sl_part sl_block_sums(struct sl_block columns)
{
	struct sl_block rows = sl_block_turn(columns);

	return sl_words_sum_parts(rows.word[0] + rows.word[1] + rows.word[2] + rows.word[3]);
}

/* The bits of each word, taken as signed, as a float. */
SL_VECTOR sl_words sl_words_as_float(sl_words words)
{
	return (sl_words)SL_INTRINSIC(cvtepi32_ps)((sl_register)words);
}

/* The highest set bit of each of BITS, which are under 2^24, is its exponent as a float. The result
 * is good as an index for sl_words_permute(), which reads only the low bits. */
SL_VECTOR sl_words sl_words_highest_bit(sl_words bits)
{
	return (sl_words_as_float(bits) >> SL_FLOAT_FRACTION_BITS) + 1;
}

/* SL_LANES packets of a burst, from AT. Those before DONE were also in the group before. */
struct sl_group {
	size_t at, done;
};

/* Covers COUNT packets, which are at least SL_LANES. The last group steps back to fit. */
#define SL_FOR_EACH_GROUP(group, count)                                                            \
	for (struct sl_group group = { 0 }; (group).done < (count);                                \
	     (group).done += SL_LANES, (group).at = SL_MIN((group).done, (count)-SL_LANES))

/* WORDS, with zero for the packets that have been seen already. */
SL_VECTOR sl_words sl_group_new(struct sl_group group, sl_words words)
{
	if (sl_likely(group.at == group.done))
		return words;
	return sl_keep(~sl_above((uint32_t)(group.done - group.at), sl_lane_numbers()), words);
}
