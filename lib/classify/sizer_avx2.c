/* The usual packets, eight at a time and without a branch on their kind: whole messages, a WRITE's
 * first packet, and later packets within the size that their message declared, on flows that are
 * already known. If one of the eight is anything else, or depends on another of them, the scalar
 * code takes all eight. */
#include "classify/sizer_state.h"

#if SL_HAVE_AVX2

#include "base/avx2.h"
#include "wire/roce.h"

#define FLOW_AT(way) (offsetof(struct sl_flow_bucket, flows) + (way) * sizeof(struct sl_flow))
#define FLOWS_AT(way) ((uint32_t)(FLOW_AT(way) | FLOW_AT((way) + 1) << 16)) /* a half each */

typedef uint16_t halves __attribute__((vector_size(32)));

/* Where each packet's state is, as offsets into the table. Every step is done for the whole burst
 * before the next, so that the processor never waits for one lookup. */
struct lookups {
	uint32_t buckets[SL_BURST];
	uint32_t flows[SL_BURST];     /* the bucket's own if the flow is not there */
	uint32_t mtu_bytes[SL_BURST]; /* 0 likewise */
} SL_CACHE_ALIGNED;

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
SL_VECTOR void find_eight(struct sl_sizing burst, size_t at, struct lookups *lookups)
{
	struct sl_block head = load_columns((char *)burst.sizer->buckets, lookups->buckets + at);
	sl_words tag = SL_FLOW_TAG(sl_words_load(burst.facts->flow + at),
				   sl_words_load(burst.facts->traits + at) & SL_RESPONSE);
	halves wanted = (halves)(tag | tag << 16);
	sl_words low = (sl_words)((halves)head.word[0] == wanted);
	sl_words high = (sl_words)((halves)head.word[1] == wanted);

	sl_words_store(lookups->flows + at,
		       sl_words_load(lookups->buckets + at) +
			       either_half((low & FLOWS_AT(0)) | (high & FLOWS_AT(2))));
	sl_words_store(lookups->mtu_bytes + at,
		       either_half((low & head.word[2]) | (high & head.word[3])));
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
SL_VECTOR void store_flows(char *table, const uint32_t *offsets, struct sl_block columns)
{
	struct sl_block rows = sl_block_turn(columns);

	for (unsigned lane = 0; lane < SL_LANES; lane++) {
		__m256i row = (__m256i)rows.word[lane % 4];
		__m128i own =
			lane < 4 ? _mm256_castsi256_si128(row) : _mm256_extracti128_si256(row, 1);
		struct sl_flow *flow = (struct sl_flow *)(table + offsets[lane]);

		_mm_storeu_si64(flow, own);
		flow->bytes = _mm_extract_epi32(own, 2);
	}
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
SL_VECTOR bool size_eight(struct sl_sizing burst, size_t at, const struct lookups *lookups)
{
	const struct sl_facts *facts = burst.facts;
	char *table = (char *)burst.sizer->buckets;
	/* From a word earlier, so as not to read into the next cache line. */
	struct sl_block flow = load_columns(table - sizeof(uint32_t), lookups->flows + at);
	sl_words mark = flow.word[2], known_bytes = flow.word[3];
	sl_words traits = sl_words_load(facts->traits + at),
		 psn = sl_words_load(facts->sequence + at);
	sl_words mtu_bytes = sl_words_load(lookups->mtu_bytes + at);
	sl_words payload_bytes = sl_words_load(facts->payload_bytes + at);
	sl_words own_bytes = sl_words_max(sl_words_load(facts->stated_bytes + at), payload_bytes);
	sl_words packets_before = (psn - mark) & SL_PSN_MASK,
		 offset_bytes = packets_before * mtu_bytes;

	sl_signed_words whole = NEEDS_NO_FLOW(traits), first = traits == (SL_FIRST | SL_DECLARED);
	sl_signed_words later = (traits & ~(SL_LAST | SL_RESPONSE)) == 0;
	/* Zero if the message declared its size, and the product and the sum fit in a word. */
	sl_words doubts = (~mark & MARK_DECLARED) | packets_before >> 18 | mtu_bytes >> 13 |
			  (sl_words_max(offset_bytes + payload_bytes, known_bytes) ^ known_bytes);
	sl_signed_words usual = (later & (doubts == 0)) | (first & (payload_bytes == mtu_bytes) &
							   ~(own_bytes == payload_bytes));

	if (sl_words_lanes(whole | (usual & ~(mtu_bytes == 0))) != SL_ALL_LANES ||
	    (sl_words_lanes(first) && has_twins(sl_words_load(lookups->flows + at), whole)))
		return false;

	sl_words last = traits & SL_LAST,
		 message_bytes = sl_words_choose(later, known_bytes, own_bytes);

	store_flows(table, lookups->flows + at,
		    (struct sl_block){ {
			    ticks(burst.now_ns) - last * (ENDED_AGE_TICKS / SL_LAST),
			    sl_words_choose(later, (mark & ~MARK_ENDED) | last << MARK_SHIFT,
					    psn | (MARK_DECLARED | MARK_FROM_FIRST)),
			    message_bytes,
		    } });
	store_packets(burst.packets + at,
		      (struct sl_block){ {
			      sl_words_load(facts->flow + at),
			      message_bytes,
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
	size_t end = count / SL_LANES * SL_LANES;
	struct lookups lookups;
	bool are_stale = false;

	for (size_t at = 0; at < end; at += SL_LANES) {
		sl_words hash = sl_words_load(burst.facts->flow + at);
		sl_signed_words whole = NEEDS_NO_FLOW(sl_words_load(burst.facts->traits + at));

		sl_words_store(lookups.buckets + at,
			       sl_words_choose(whole, spare, BUCKET_OFFSET(burst.sizer, hash)));
	}
	for (size_t at = 0; at < end; at += SL_LANES) {
		for (size_t lane = 0; lane < SL_LANES; lane++)
			__builtin_prefetch(
				(char *)burst.sizer->buckets + lookups.buckets[at + lane], 1);
	}
	for (size_t at = 0; at < end; at += SL_LANES)
		find_eight(burst, at, &lookups);
	for (size_t at = 0; at < end; at += SL_LANES) {
		if (sl_unlikely(are_stale))
			find_eight(burst, at, &lookups);
		if (sl_unlikely(!size_eight(burst, at, &lookups))) {
			sl_sizer_scalar(given, at, at + SL_LANES);
			are_stale = true;
		}
	}
	if (end < count)
		sl_sizer_scalar(given, end, count);
}

#endif
