/* The usual packets, one to a lane and without a branch on their kind: whole messages, a WRITE's
 * first packet, and later packets within the size that their message declared, on flows that are
 * already known. Any other is left to the scalar code, with those behind it in the same bucket. */
#include "base/wide.h"
#include "classify/sizer_state.h"
#include "wire/roce.h"

#define FLOW_AT(way) (offsetof(struct sl_flow_bucket, flows) + (way) * sizeof(struct sl_flow))
#define FLOWS_AT(way) ((uint32_t)(FLOW_AT(way) | FLOW_AT((way) + 1) << 16)) /* a half each */

/* Where each packet's state is, as offsets into the table. Every step is done for the whole burst
 * before the next, so that the processor never waits for one lookup. */
struct lookups {
	uint32_t buckets[SL_BURST];
	uint32_t flows[SL_BURST];     /* the bucket's own if the flow is not there */
	uint32_t mtu_bytes[SL_BURST]; /* 0 likewise */
} SL_CACHE_ALIGNED;

SL_VECTOR struct sl_block load_columns(const char *table, const uint32_t *offsets)
{
	struct sl_block rows = { 0 };

	SL_FOR_EACH_LANE(lane)
		sl_rows_load(&rows, lane, table + offsets[lane]);
	return sl_block_turn(rows);
}

SL_VECTOR sl_words spare_offset(const struct sl_sizer *sizer)
{
	return sl_words_all(sizer->offset_mask + SL_CACHE_LINE);
}

/* Of two halves, at most one of which is not zero. */
SL_VECTOR sl_words either_half(sl_words pair)
{
	return (pair | pair >> 16) & 0xffff;
}

/* A bucket starts with two words of tags and two of MTUs. */
SL_VECTOR void find_flows(struct sl_sizing burst, size_t at, struct lookups *lookups)
{
	struct sl_block head = load_columns((char *)burst.sizer->buckets, lookups->buckets + at);
	sl_words tag = SL_FLOW_TAG(sl_words_load(burst.facts->flow + at),
				   sl_words_load(burst.facts->traits + at) & SL_RESPONSE);
	sl_words tags = tag | tag << 16;
	sl_words flows = sl_words_keep_halves(head.word[0], tags, sl_words_all(FLOWS_AT(0))) |
			 sl_words_keep_halves(head.word[1], tags, sl_words_all(FLOWS_AT(2)));
	sl_words mtus = sl_words_keep_halves(head.word[0], tags, head.word[2]) |
			sl_words_keep_halves(head.word[1], tags, head.word[3]);

	sl_words_store(lookups->flows + at,
		       sl_words_load(lookups->buckets + at) + either_half(flows));
	sl_words_store(lookups->mtu_bytes + at, either_half(mtus));
}

/* Adds to the ODD lanes those that must wait for one, and aims the stores of all at the spare. */
static SL_NOINLINE unsigned set_aside(const struct sl_sizing *burst, size_t at, unsigned odd,
				      struct lookups *lookups)
{
	/* A fragment uses a second bucket. */
	if (sl_mask_bits(~sl_equal(sl_words_load(burst->facts->traits + at) & SL_FRAGMENT, 0)))
		return SL_ALL_LANES;

	sl_words awaited = sl_words_earlier_twins(lookups->buckets + at) | 1 << sl_lane_numbers();
	sl_mask aside = ~sl_equal(awaited & odd, 0);

	sl_words_store(lookups->flows + at, sl_words_choose(aside, spare_offset(burst->sizer),
							    sl_words_load(lookups->flows + at)));
	return sl_mask_bits(aside);
}

/* In lane order, so that a flow's last packet has the last word. */
SL_VECTOR void store_flows(char *table, const uint32_t *offsets, sl_words seen_ticks, sl_words mark,
			   sl_words bytes, bool bytes_changed)
{
	if (bytes_changed) {
		struct sl_pairs pairs = sl_pairs_of(mark, bytes);

		SL_FOR_EACH_LANE(lane)
			sl_pairs_store(&pairs, lane,
				       table + offsets[lane] + offsetof(struct sl_flow, mark));
	}

	struct sl_pairs pairs = sl_pairs_of(seen_ticks, mark);

	SL_FOR_EACH_LANE(lane)
		sl_pairs_store(&pairs, lane, table + offsets[lane]);
}

SL_VECTOR void store_packets(struct sl_packet *packets, struct sl_block columns)
{
	struct sl_block rows = sl_block_turn(columns);

	SL_FOR_EACH_LANE(lane)
		sl_rows_store(&rows, lane,
			      (char *)&packets[lane] + offsetof(struct sl_packet, flow));
}

/* Returns a bit for each packet from AT that it has left to the scalar code. */
SL_VECTOR unsigned size_lanes(const struct sl_sizing *given, struct sl_sizing burst, size_t at,
			      struct lookups *lookups)
{
	const struct sl_facts *facts = burst.facts;
	char *table = (char *)burst.sizer->buckets;
	/* From a word earlier, so as not to read into the next cache line. */
	struct sl_block flow = load_columns(table - sizeof(uint32_t), lookups->flows + at);
	sl_words mark = flow.word[2], known_bytes = flow.word[3];
	sl_words traits = sl_words_load(facts->traits + at);
	sl_words psn = sl_words_load(facts->sequence + at);
	sl_words mtu_bytes = sl_words_load(lookups->mtu_bytes + at);
	sl_words payload_bytes = sl_words_load(facts->payload_bytes + at);
	sl_words own_bytes = sl_words_max(sl_words_load(facts->stated_bytes + at), payload_bytes);
	sl_words own_mark = psn | (MARK_DECLARED | MARK_FROM_FIRST);
	sl_mask whole = sl_equal(KIND(traits), SL_WHOLE);
	sl_mask first = sl_equal(traits, SL_FIRST | SL_DECLARED);
	sl_mask later = sl_equal(traits & ~(SL_LAST | SL_RESPONSE), 0);
	unsigned firsts = sl_mask_bits(first);

	if (firsts) { /* a packet goes by the last one before it that started a message */
		sl_words starts = sl_words_earlier_twins(lookups->flows + at) & firsts;
		sl_words start = sl_words_highest_bit(starts);
		sl_mask as_found = sl_equal(starts, 0);

		mark = sl_words_choose(as_found, mark, sl_words_permute(own_mark, start));
		known_bytes =
			sl_words_choose(as_found, known_bytes, sl_words_permute(own_bytes, start));
	}

	sl_words packets_before = (psn - mark) & SL_PSN_MASK;
	sl_words offset_bytes = packets_before * mtu_bytes;
	/* Zero if the message declared its size, and the product and the sum fit in a word. */
	sl_words doubts = (~mark & MARK_DECLARED) | packets_before >> 18 | mtu_bytes >> 13;
	sl_mask is_within =
		later & sl_equal(doubts, 0) & ~sl_above(offset_bytes + payload_bytes, known_bytes);
	sl_mask starts_anew =
		first & sl_equal(payload_bytes, mtu_bytes) & sl_above(own_bytes, payload_bytes);
	sl_mask is_known = sl_above_signed(mtu_bytes, 0);
	unsigned odd = sl_mask_bits(whole | (is_known & (is_within | starts_anew))) ^ SL_ALL_LANES;

	if (sl_unlikely(odd) && (odd = set_aside(given, at, odd, lookups)) == SL_ALL_LANES)
		return odd;

	sl_words last = traits & SL_LAST;
	sl_words message_bytes = sl_words_choose(later, known_bytes, own_bytes);

	store_flows(table, lookups->flows + at,
		    ticks(burst.now_ns) - last * (ENDED_AGE_TICKS / SL_LAST),
		    sl_words_choose(later, (mark & ~MARK_ENDED) | last << MARK_SHIFT, own_mark),
		    message_bytes, firsts);
	store_packets(burst.packets + at,
		      (struct sl_block){ {
			      sl_words_load(facts->flow + at),
			      message_bytes,
			      sl_keep(later, offset_bytes),
			      FRAME_WORD(traits | sl_keep(later, SL_DECLARED),
					 sl_words_load(burst.frames->length_bytes + at)),
		      } });
	return odd;
}

void SL_WIDE(sl_sizer)(const struct sl_sizing *given, size_t count)
{
	const struct sl_sizing burst = *given;
	size_t end = count / SL_LANES * SL_LANES;
	struct lookups lookups;
	bool are_stale = false;

	for (size_t at = 0; at < end; at += SL_LANES) {
		sl_words hash = sl_words_load(burst.facts->flow + at);
		sl_mask whole = sl_equal(KIND(sl_words_load(burst.facts->traits + at)), SL_WHOLE);

		sl_words_store(lookups.buckets + at,
			       sl_words_choose(whole, spare_offset(burst.sizer),
					       BUCKET_OFFSET(burst.sizer, hash)));
	}
	for (size_t at = 0; at < end; at += SL_LANES)
		find_flows(burst, at, &lookups);
	for (size_t at = 0; at < end; at += SL_LANES) {
		if (sl_unlikely(are_stale))
			find_flows(burst, at, &lookups);

		uint64_t odd = size_lanes(given, burst, at, &lookups);

		if (sl_unlikely(odd)) {
			sl_sizer_some(given, odd << at);
			are_stale = true;
		}
	}
	if (end < count)
		sl_sizer_some(given, sl_first_bits(count) ^ sl_first_bits(end));
}
