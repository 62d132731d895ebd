/* The common header, eight frames at a time: RoCEv2 over plain IPv4, with at most one VLAN tag.
 *
 * Its fields lie at fixed offsets, so a few 16-byte loads from each frame and a transposition put
 * one field of eight frames in each register. All eight are parsed as if they had that header,
 * and those that turn out not to are done again by the scalar parser. */
#include "wire/parse.h"

#if SL_HAVE_AVX2

#include "base/avx2.h"
#include "wire/hash.h"
#include "wire/layers.h"
#include "wire/roce.h"

enum {
	/* Offsets in an untagged frame. */
	ETHERTYPE = SL_ETHERNET_BYTES - 2,
	ADDRESSES = SL_ETHERNET_BYTES + 12,
	BTH = SL_ETHERNET_BYTES + SL_IPV4_BYTES + SL_UDP_BYTES,
	RETH = BTH + SL_BTH_BYTES,
	RETH_LENGTH_FROM_BTH = SL_BTH_BYTES + SL_RETH_LENGTH_OFFSET,
};

_Static_assert(SL_VLAN_BYTES + RETH + SL_RETH_BYTES <= SL_PARSE_READABLE_BYTES, "reads too far");

/* Four neighbouring words of each of eight frames. */
SL_VECTOR struct sl_block load_columns(const uint8_t *const *frames, unsigned offset)
{
	struct sl_block rows;

	for (unsigned i = 0; i < SL_LANES / 2; i++)
		rows.word[i] = sl_row_load(frames[i] + offset, frames[i + SL_LANES / 2] + offset);
	return sl_block_turn(rows);
}

SL_VECTOR sl_words from_big_endian(sl_words value)
{
	const __m128i reversed =
		_mm_setr_epi8(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);

	return (sl_words)_mm256_shuffle_epi8((__m256i)value, _mm256_broadcastsi128_si256(reversed));
}

SL_VECTOR sl_words hash3(sl_words a, sl_words b, sl_words c)
{
	sl_words hash = a * SL_HASH_A;

	hash = (hash ^ hash >> 15 ^ b) * SL_HASH_B;
	hash = (hash ^ hash >> 15 ^ c) * SL_HASH_C;
	hash = (hash ^ hash >> 15) * SL_HASH_A;
	return hash ^ hash >> 16;
}

/* Moves each tagged frame's start past its tag, so that the offsets above hold. */
SL_VECTOR void skip_tags(const uint8_t *const *frames, sl_signed_words tagged,
			 const uint8_t **untagged)
{
	__m256i skip = (__m256i)(tagged & SL_VLAN_BYTES);
	__m256i low = _mm256_cvtepu32_epi64(_mm256_castsi256_si128(skip));
	__m256i high = _mm256_cvtepu32_epi64(_mm256_extracti128_si256(skip, 1));

	_mm256_storeu_si256((void *)untagged,
			    _mm256_add_epi64(_mm256_loadu_si256((const void *)frames), low));
	_mm256_storeu_si256((void *)(untagged + 4),
			    _mm256_add_epi64(_mm256_loadu_si256((const void *)(frames + 4)), high));
}

/* Returns a bit for each of the eight frames from FIRST whose facts it has stored. */
SL_VECTOR unsigned parse_eight(const struct sl_frames *frames, unsigned first,
			       struct sl_facts *facts)
{
	const uint8_t *const *data = frames->data + first;
	const uint8_t *untagged[SL_LANES];
	sl_signed_words held = (sl_signed_words)sl_words_load(frames->held_bytes + first);
	struct sl_block ip = load_columns(data, ETHERTYPE);
	sl_signed_words tagged = (ip.word[0] & 0xffff) == __builtin_bswap16(SL_ETHERTYPE_VLAN);

	if (sl_words_lanes(tagged)) {
		skip_tags(data, tagged, untagged);
		data = untagged;
		held -= tagged & SL_VLAN_BYTES;
		ip = load_columns(data, ETHERTYPE);
	}

	/* Version 4 without options; not a fragment; UDP. */
	sl_signed_words good =
		(from_big_endian(ip.word[0]) >> 8) == (SL_ETHERTYPE_IPV4 << 8 | 0x45);

	good &= (from_big_endian(ip.word[2]) & 0x3fff00ff) == IPPROTO_UDP;
	if (!sl_words_lanes(good))
		return 0;

	struct sl_block udp = load_columns(data, ADDRESSES), bth = load_columns(data, BTH);
	sl_words ports = from_big_endian(udp.word[2]);
	sl_words opcode = (sl_words)_mm256_i32gather_epi32((const int *)sl_opcodes,
							   (__m256i)(bth.word[0] & 0xff), 4);
	sl_words header_bytes = opcode >> 16 & 0xff, length_offset = opcode >> 24;
	sl_signed_words sized = length_offset == RETH_LENGTH_FROM_BTH;
	sl_words stated = { 0 };

	good &= (ports & 0xffff) == SL_ROCE_UDP_PORT;
	good &= (header_bytes != 0) & (sized | (length_offset == 0));
	good &= held >= RETH + (sized & SL_RETH_BYTES);
	if (sl_words_lanes(sized)) /* it lies in the frame's second cache line */
		stated = from_big_endian(load_columns(data, RETH).word[3]) & (sl_words)sized;

	sl_words pad_bytes = bth.word[0] >> 12 & 3;
	sl_words payload = (from_big_endian(udp.word[3]) >> 16) - header_bytes - pad_bytes -
			   (SL_UDP_BYTES + SL_ICRC_BYTES);
	sl_words qp = from_big_endian(bth.word[1]) & SL_QP_MASK;

	sl_words_store(facts->flow + first, hash3(udp.word[0], udp.word[1], qp));
	sl_words_store(facts->source + first, udp.word[0]);
	sl_words_store(facts->destination + first, udp.word[1]);
	sl_words_store(facts->ports + first, ports);
	sl_words_store(facts->sequence + first, from_big_endian(bth.word[2]) & SL_PSN_MASK);
	sl_words_store(facts->payload_bytes + first,
		       payload & (sl_words)((sl_signed_words)payload > 0));
	sl_words_store(facts->stated_bytes + first, stated);
	sl_words_store(facts->traits + first, opcode & 0xffff);
	return sl_words_lanes(good);
}

SL_AVX2 void sl_parse_avx2(const struct sl_frames *frames, unsigned count, struct sl_facts *facts)
{
	uint64_t left = _bzhi_u64(UINT64_MAX, count);

	for (unsigned first = 0; first + SL_LANES <= count; first += SL_LANES)
		left ^= (uint64_t)parse_eight(frames, first, facts) << first;
	SL_FOR_EACH_BIT(index, left)
		sl_parse_one(frames, index, facts);
}

#endif
