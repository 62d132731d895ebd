/* The usual packets, eight at a time and without a branch on their kind: whole messages, a WRITE's
 * first packet, and later packets within the size that their message declared, on flows that are
 * already known. If one of the eight is anything else, or depends on another of them, the scalar
 * code takes all eight. */
#include "classify/sizer_state.h"

#if SL_HAVE_AVX2

#include <string.h>

#include "base/avx2.h"
#include "wire/roce.h"

#define ALL_LANES 0xff
#define FLOW_AT(way) (offsetof(struct sl_flow_bucket, flows) + (way) * sizeof(struct sl_flow))
#define MTU_AT(way) (offsetof(struct sl_flow_bucket, mtu_bytes) + (way) * sizeof(uint16_t))
/* A flow's place and its MTU's in the bucket, a byte each, for two ways. */
#define PLACES(way) ((uint32_t)(FLOW_AT(way) | MTU_AT(way) << 8))
#define BOTH_PLACES(way) (PLACES(way) | PLACES((way) + 1) << 16)

typedef uint16_t halves __attribute__((vector_size(32)));

/* Each lane's flow. */
struct entries {
	sl_words places; /* 0 where it is not in the table */
	sl_words mtu_bytes;
};

SL_VECTOR struct sl_block load_columns(const char *table, const uint32_t *offsets)
{
	struct sl_block rows;

	for (unsigned i = 0; i < SL_LANES / 2; i++)
		rows.word[i] = sl_row_load(table + offsets[i], table + offsets[i + SL_LANES / 2]);
	return sl_block_turn(rows);
}

/* Of two halves, at most one of which is not zero. */
SL_VECTOR sl_words either_half(sl_words pair)
{
	return (pair | pair >> 16) & 0xffff;
}

/* A bucket starts with two words of tags and two of MTUs. */
SL_VECTOR struct entries find(const char *table, const uint32_t *buckets, sl_words tag)
{
	struct sl_block head = load_columns(table, buckets);
	halves wanted = (halves)(tag | tag << 16);
	sl_words low = (sl_words)((halves)head.word[0] == wanted);
	sl_words high = (sl_words)((halves)head.word[1] == wanted);

	return (struct entries){
		either_half((low & BOTH_PLACES(0)) | (high & BOTH_PLACES(2))),
		either_half((low & head.word[2]) | (high & head.word[3])),
	};
}

/* Turning the lanes by one to four places meets every pair. */
SL_VECTOR bool has_twins(sl_words values, sl_signed_words ignored)
{
	const sl_words lanes = { 0, 1, 2, 3, 4, 5, 6, 7 };
	sl_signed_words same = { 0 };

	for (unsigned turn = 1; turn <= SL_LANES / 2; turn++)
		same |= values == (sl_words)_mm256_permutevar8x32_epi32((__m256i)values,
									(__m256i)(lanes + turn));
	return sl_words_lanes(same & ~ignored);
}

/* In lane order, so that a flow's last packet has the last word. */
SL_VECTOR void store_sights(char *table, const uint32_t *flows, sl_words seen_ticks, sl_words mark)
{
	union {
		__m256i vectors[2];
		uint64_t pairs[SL_LANES];
	} both = { { _mm256_unpacklo_epi32((__m256i)seen_ticks, (__m256i)mark),
		     _mm256_unpackhi_epi32((__m256i)seen_ticks, (__m256i)mark) } };
	static const uint8_t order[SL_LANES] = { 0, 1, 4, 5, 2, 3, 6, 7 };

	for (unsigned lane = 0; lane < SL_LANES; lane++)
		memcpy(table + flows[lane], &both.pairs[order[lane]], sizeof(uint64_t));
}

SL_VECTOR void store_packets(struct sl_packet *packets, struct sl_block columns)
{
	const size_t start = offsetof(struct sl_packet, flow);
	struct sl_block rows = sl_block_turn(columns);

	for (unsigned i = 0; i < SL_LANES / 2; i++)
		sl_row_store((char *)&packets[i] + start,
			     (char *)&packets[i + SL_LANES / 2] + start, rows.word[i]);
}

/* False if it has left the eight packets from AT alone. */
SL_VECTOR bool size_eight(struct sl_sizing burst, size_t at, const uint32_t *buckets)
{
	const struct sl_facts *facts = burst.facts;
	char *table = (char *)burst.sizer->buckets;
	sl_words traits = sl_words_load(facts->traits + at), hash = sl_words_load(facts->flow + at);
	sl_signed_words whole = NEEDS_NO_FLOW(traits), first = traits == (SL_FIRST | SL_DECLARED);
	sl_signed_words later = (traits & ~(SL_LAST | SL_RESPONSE)) == 0;

	if (sl_words_lanes(whole | first | later) != ALL_LANES)
		return false;

	struct entries entry = find(table, buckets, SL_FLOW_TAG(hash, traits & SL_RESPONSE));
	SL_CACHE_ALIGNED uint32_t flows[SL_LANES];
	sl_words flow_offset = sl_words_load(buckets) + (entry.places & 0xff & ~(sl_words)whole);

	sl_words_store(flows, flow_offset);

	/* From a word earlier, so as not to read into the next cache line. */
	struct sl_block flow = load_columns(table - sizeof(uint32_t), flows);
	sl_words mark = flow.word[2], known_bytes = flow.word[3];
	sl_words psn = sl_words_load(facts->sequence + at);
	sl_words payload_bytes = sl_words_load(facts->payload_bytes + at);
	sl_words own_bytes = sl_words_max(sl_words_load(facts->stated_bytes + at), payload_bytes);
	sl_words packets_before = (psn - mark) & SL_PSN_MASK;
	sl_words offset_bytes = packets_before * entry.mtu_bytes;
	/* The product and the sum then fit in a word. */
	sl_signed_words small =
		(packets_before >> 18 | (entry.mtu_bytes | payload_bytes) >> 13) == 0;
	sl_signed_words within =
		sl_words_max(offset_bytes + payload_bytes, known_bytes) == known_bytes;
	sl_signed_words good = (later & small & within & ((mark & MARK_DECLARED) != 0)) |
			       (first & (own_bytes != payload_bytes));
	unsigned firsts = sl_words_lanes(first);

	if (sl_words_lanes(whole | (good & (entry.places != 0))) != ALL_LANES ||
	    (firsts && has_twins(flow_offset, whole)))
		return false;

	sl_words last = traits & SL_LAST;

	store_sights(table, flows, ticks(burst.now_ns) - last * (ENDED_AGE_TICKS / SL_LAST),
		     sl_words_choose(first, psn | (MARK_DECLARED | MARK_FROM_FIRST),
				     (mark & ~MARK_ENDED) | last << MARK_SHIFT));
	SL_FOR_EACH_BIT(lane, firsts) {
		((struct sl_flow *)(table + flows[lane]))->bytes = facts->stated_bytes[at + lane];
		*(uint16_t *)(table + buckets[lane] + (entry.places[lane] >> 8)) =
			(uint16_t)facts->payload_bytes[at + lane];
	}
	store_packets(burst.packets + at,
		      (struct sl_block){ {
			      hash,
			      sl_words_choose(later, known_bytes, own_bytes),
			      offset_bytes & (sl_words)later,
			      FRAME_WORD(traits | (SL_DECLARED & (sl_words)later),
					 sl_words_load(burst.frames->length_bytes + at)),
		      } });
	return true;
}

SL_AVX2 void sl_sizer_avx2(const struct sl_sizing *given, size_t count)
{
	const struct sl_sizing burst = *given;
	const sl_words spare = (sl_words){ 0 } + (burst.sizer->offset_mask + SL_CACHE_LINE);
	SL_CACHE_ALIGNED uint32_t buckets[SL_BURST];
	size_t end = count / SL_LANES * SL_LANES;

	for (size_t at = 0; at < end; at += SL_LANES) {
		sl_words hash = sl_words_load(burst.facts->flow + at);
		sl_signed_words whole = NEEDS_NO_FLOW(sl_words_load(burst.facts->traits + at));

		sl_words_store(buckets + at,
			       sl_words_choose(whole, spare, BUCKET_OFFSET(burst.sizer, hash)));
	}
	for (size_t at = 0; at < end; at += SL_LANES) {
		for (size_t lane = 0; lane < SL_LANES; lane++)
			__builtin_prefetch((char *)burst.sizer->buckets + buckets[at + lane], 1);
	}
	for (size_t at = 0; at < end; at += SL_LANES) {
		if (sl_unlikely(!size_eight(burst, at, buckets + at)))
			sl_sizer_scalar(given, at, at + SL_LANES);
	}
	if (end < count)
		sl_sizer_scalar(given, end, count);
}

#endif
