/* The vector version folds 16 bytes at a time by carry-less multiplication (Gopal and others, "Fast
 * CRC computation for generic polynomials using PCLMULQDQ instruction"). A library's CRC cannot do
 * what makes it quick on small frames: it sets the variant fields in registers, and copies none. */
#include "wire/icrc.h"

#include <zlib.h>

#include "wire/frame.h"
#include "wire/roce.h"

/* zlib's CRC of the eight bytes of ones that stand for InfiniBand's local route header. */
#define CRC_OF_PREFIX 0x2144df1cu

enum {
	UDP_CHECKSUM_OFFSET = 6
};

#define IPV4_VARIANT(at) [(at) + 1] = 0xff, [(at) + 8] = 0xff, [(at) + 10] = 0xff, 0xff
#define IPV6_VARIANT(at) [at] = 0x0f, 0xff, 0xff, 0xff, [(at) + 7] = 0xff
#define UDP_VARIANT(at) [(at) + UDP_CHECKSUM_OFFSET] = 0xff, 0xff
#define BTH_VARIANT(at) [(at) + SL_BTH_QP_OFFSET] = 0xff

static uint32_t add_masked(uint32_t crc, const uint8_t *header, const uint8_t *ones, uint32_t bytes)
{
	uint8_t masked[SL_IPV4_BYTES];

	for (uint32_t i = 0; i < bytes; i++)
		masked[i] = header[i] | ones[i];
	return crc32(crc, masked, bytes);
}

uint32_t sl_icrc_scalar(const uint8_t *network, uint32_t bth_offset, uint32_t bytes)
{
	static const uint8_t ipv4[SL_IPV4_BYTES] = { IPV4_VARIANT(0) };
	static const uint8_t ipv6[SL_IPV4_BYTES] = { IPV6_VARIANT(0) };
	static const uint8_t udp[SL_UDP_BYTES] = { UDP_VARIANT(0) };
	static const uint8_t bth[SL_BTH_BYTES] = { BTH_VARIANT(0) };
	bool is_ipv4 = network[0] >> 4 == 4;
	uint32_t udp_bytes = is_ipv4 || bth_offset > SL_IPV6_BYTES ? SL_UDP_BYTES : 0;
	uint32_t udp_offset = bth_offset - udp_bytes, rest_offset = bth_offset + SL_BTH_BYTES;
	uint32_t crc = add_masked(CRC_OF_PREFIX, network, is_ipv4 ? ipv4 : ipv6, SL_IPV4_BYTES);

	crc = crc32(crc, network + SL_IPV4_BYTES, udp_offset - SL_IPV4_BYTES);
	crc = add_masked(crc, network + udp_offset, udp, udp_bytes);
	crc = add_masked(crc, network + bth_offset, bth, SL_BTH_BYTES);
	return crc32(crc, network + rest_offset, bytes - rest_offset);
}

#ifdef __x86_64__
#include <immintrin.h>

#define CLMUL __attribute__((target("avx2,pclmul")))

enum {
	BLOCK = 16,
	LEAD = 12,	   /* the most that is read before the network header */
	MASKED_BYTES = 80, /* whole blocks that hold every variant field, after any lead */
	IPV4_BTH = SL_IPV4_BYTES + SL_UDP_BYTES,
	IPV6_BTH = SL_IPV6_BYTES + SL_UDP_BYTES,
};

/* Zeros before the data leave a CRC as it is, so reading starts early enough to end on a whole
 * block. What lies there is set to ones by these masks and then cleared by first_flips, which also
 * holds the CRC's starting value. */
#define LEAD_ONES [0 ... LEAD - 1] = 0xff
static const uint8_t ipv4_ones[LEAD + MASKED_BYTES] = {
	LEAD_ONES,
	IPV4_VARIANT(LEAD),
	UDP_VARIANT(LEAD + SL_IPV4_BYTES),
	BTH_VARIANT(LEAD + IPV4_BTH),
};
static const uint8_t ipv6_ones[LEAD + MASKED_BYTES] = {
	LEAD_ONES,
	IPV6_VARIANT(LEAD),
	UDP_VARIANT(LEAD + SL_IPV6_BYTES),
	BTH_VARIANT(LEAD + IPV6_BTH),
};
static const uint32_t first_flips[(LEAD + BLOCK) / 4] = { ~0u, ~0u, ~0u, ~CRC_OF_PREFIX };

static CLMUL inline __m128i load(const void *at)
{
	return _mm_loadu_si128(at);
}

/* Moves SUM on by the distance for which POWERS are x^n modulo the polynomial, and adds NEXT. */
static CLMUL inline __m128i fold(__m128i sum, __m128i powers, __m128i next)
{
	return _mm_clmulepi64_si128(sum, powers, 0x00) ^ _mm_clmulepi64_si128(sum, powers, 0x11) ^
	       next;
}

#define BY_ONE_BLOCK _mm_set_epi64x(0x0ccaa009e, 0x1751997d0)
#define BY_FOUR_BLOCKS _mm_set_epi64x(0x1c6e41596, 0x154442bd4)

/* From 128 bits to 96, to 64, and by Barrett's method to 32. */
static CLMUL inline uint32_t reduce(__m128i sum)
{
	const __m128i low_word = _mm_set_epi32(0, 0, 0, ~0);
	const __m128i by_one_word = _mm_set_epi64x(0, 0x163cd6124);
	const __m128i inverse_and_polynomial = _mm_set_epi64x(0x1f7011641, 0x1db710641);

	sum = _mm_clmulepi64_si128(sum, BY_ONE_BLOCK, 0x10) ^ _mm_srli_si128(sum, 8);
	sum = _mm_clmulepi64_si128(sum & low_word, by_one_word, 0x00) ^ _mm_srli_si128(sum, 4);

	__m128i quotient = _mm_clmulepi64_si128(sum & low_word, inverse_and_polynomial, 0x10);

	sum ^= _mm_clmulepi64_si128(quotient & low_word, inverse_and_polynomial, 0x00);
	return ~(uint32_t)_mm_extract_epi32(sum, 1);
}

/* Four sums at once hide the multiplier's latency. It takes 3 blocks and then 4 at a time. */
static CLMUL inline __m128i fold_wide(__m128i sum, const uint8_t **cursor, const uint8_t *end)
{
	const uint8_t *at = *cursor;
	__m128i sums[4] = { sum, load(at), load(at + BLOCK), load(at + 2 * BLOCK) };

	for (at += 3 * BLOCK; end - at >= 4 * BLOCK; at += 4 * BLOCK)
		for (unsigned i = 0; i < 4; i++)
			sums[i] = fold(sums[i], BY_FOUR_BLOCKS, load(at + i * BLOCK));
	for (unsigned i = 1; i < 4; i++)
		sums[0] = fold(sums[0], BY_ONE_BLOCK, sums[i]);
	*cursor = at;
	return sums[0];
}

static CLMUL uint32_t icrc_clmul(const uint8_t *network, uint32_t bth_offset, uint32_t bytes)
{
	bool is_ipv4 = network[0] >> 4 == 4;

	if (sl_unlikely(bytes % 4 || bth_offset != (is_ipv4 ? IPV4_BTH : IPV6_BTH)))
		return sl_icrc_scalar(network, bth_offset, bytes);

	uint32_t lead = -bytes % BLOCK, masked_bytes = SL_MIN(lead + bytes, MASKED_BYTES);
	const uint8_t *ones = (is_ipv4 ? ipv4_ones : ipv6_ones) + LEAD - lead;
	const uint8_t *at = network - lead, *end = network + bytes;
	__m128i sum = (load(at) | load(ones)) ^ load(first_flips + (LEAD - lead) / 4);

	for (uint32_t i = BLOCK; i < masked_bytes; i += BLOCK)
		sum = fold(sum, BY_ONE_BLOCK, load(at + i) | load(ones + i));
	at += masked_bytes;
	if (end - at >= 7 * BLOCK)
		sum = fold_wide(sum, &at, end);
	for (; at < end; at += BLOCK)
		sum = fold(sum, BY_ONE_BLOCK, load(at));
	return reduce(sum);
}
#endif

sl_icrc_fn *sl_icrc_choose(void)
{
#ifdef __x86_64__
	if (sl_cpu_vectors() >= SL_AVX2 && __builtin_cpu_supports("pclmul"))
		return icrc_clmul;
#endif
	return sl_icrc_scalar;
}
