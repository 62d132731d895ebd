/* Packets that come in order on flows that are already known, one to a lane and without a branch on
 * their kind. Any other is left to the scalar code, with those behind it in the same bucket.
 *
 * Packets of one flow in the same group of lanes are "twins". A twin finds its flow as it was
 * before the group, and takes what has changed since from the lanes before it. */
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

/* Each packet, and its flow. */
struct inputs {
	sl_words traits, sequence, payload_bytes, stated_bytes;
	sl_words seen_ticks, mtu_bytes;
	sl_words mark, known_bytes; /* of the message that the packet may belong to */
	sl_mask needs_flow;
	sl_mask is_first, is_later; /* of a RoCE message */
	sl_words packets_before;
	sl_words offset_doubts; /* zero if that times the MTU, and a payload more, fit in a word */
};

/* What they become. */
struct outputs {
	sl_mask is_done;
	sl_words traits, message_bytes, offset_bytes, mark;
};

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

/* A whole message, or TCP's bare ACK. */
SL_VECTOR sl_mask needs_no_flow(sl_words traits)
{
	return sl_equal(KIND(traits), SL_WHOLE) |
	       sl_equal(traits, SL_STREAM | SL_SEQUENCED | SL_CONTROL);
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
	sl_words salt = sl_words_load(burst.facts->traits + at) & (SL_RESPONSE | SL_STREAM);
	sl_words tag = SL_FLOW_TAG(sl_words_load(burst.facts->flow + at), salt);
	sl_words tags = tag | tag << 16;
	sl_words flows = sl_words_keep_halves(head.word[0], tags, sl_words_all(FLOWS_AT(0))) |
			 sl_words_keep_halves(head.word[1], tags, sl_words_all(FLOWS_AT(2)));
	sl_words mtus = sl_words_keep_halves(head.word[0], tags, head.word[2]) |
			sl_words_keep_halves(head.word[1], tags, head.word[3]);

	sl_words_store(lookups->flows + at,
		       sl_words_load(lookups->buckets + at) + either_half(flows));
	sl_words_store(lookups->mtu_bytes + at, either_half(mtus));
}

/* The WORDS of the last of each lane's TWINS, or OTHERWISE if it has none. */
SL_VECTOR sl_words from_last(sl_words twins, sl_words words, sl_words otherwise)
{
	return sl_words_choose(sl_equal(twins, 0), otherwise,
			       sl_words_permute(words, sl_words_highest_bit(twins)));
}

/* For a first packet. */
SL_VECTOR sl_words new_mark(const struct inputs *in)
{
	return in->sequence | (in->traits & (SL_FIRST | SL_DECLARED)) << MARK_SHIFT;
}

SL_VECTOR sl_words own_bytes(const struct inputs *in)
{
	return sl_words_max(in->stated_bytes, in->payload_bytes);
}

SL_VECTOR struct inputs read_inputs(struct sl_sizing burst, size_t at,
				    const struct lookups *lookups)
{
	/* From a word earlier, so as not to read into the next cache line. */
	struct sl_block flow =
		load_columns((char *)burst.sizer->buckets - sizeof(uint32_t), lookups->flows + at);
	struct inputs in = {
		.traits = sl_words_load(burst.facts->traits + at),
		.sequence = sl_words_load(burst.facts->sequence + at),
		.payload_bytes = sl_words_load(burst.facts->payload_bytes + at),
		.stated_bytes = sl_words_load(burst.facts->stated_bytes + at),
		.mtu_bytes = sl_words_load(lookups->mtu_bytes + at),
		.needs_flow =
			sl_above(spare_offset(burst.sizer), sl_words_load(lookups->buckets + at)),
		.seen_ticks = flow.word[1],
		.mark = flow.word[2],
		.known_bytes = flow.word[3],
	};

	in.is_first = sl_equal(in.traits & ~SL_DECLARED, SL_FIRST);
	in.is_later = sl_equal(in.traits & ~(SL_LAST | SL_RESPONSE), 0);
	if (sl_mask_bits(in.is_first)) {
		sl_words starts =
			sl_words_earlier_twins(lookups->flows + at) & sl_mask_bits(in.is_first);

		in.mark = from_last(starts, new_mark(&in), in.mark);
		in.known_bytes = from_last(starts, own_bytes(&in), in.known_bytes);
	}
	in.packets_before = (in.sequence - in.mark) & SL_PSN_MASK;
	in.offset_doubts = in.packets_before >> 18 | (in.mtu_bytes - 1) >> 13;
	return in;
}

/* Whole messages, a WRITE's first packet, and later packets within the size that was declared. */
SL_VECTOR struct outputs size_declared(const struct inputs *in)
{
	sl_words offset_bytes = in->packets_before * in->mtu_bytes;
	/* Words that are zero if all is well, which are quicker to combine than masks. */
	sl_words within =
		in->offset_doubts | (~in->mark & MARK_DECLARED) |
		(sl_words_max(offset_bytes + in->payload_bytes, in->known_bytes) ^ in->known_bytes);
	sl_words starts = (in->traits ^ (SL_FIRST | SL_DECLARED)) |
			  (in->payload_bytes ^ in->mtu_bytes) | (in->mtu_bytes - 1) >> 16 |
			  (sl_words_max(in->payload_bytes, in->stated_bytes) ^ in->stated_bytes);
	sl_words doubts = sl_keep(in->needs_flow, sl_words_choose(in->is_later, within, starts));
	sl_words later_mark = (in->mark & ~MARK_ENDED) | (in->traits & SL_LAST) << MARK_SHIFT;

	return (struct outputs){
		.is_done = sl_equal(doubts, 0),
		.traits = in->traits | sl_keep(in->is_later, in->mark >> MARK_SHIFT & SL_DECLARED),
		.message_bytes = sl_words_choose(in->is_later, in->known_bytes, own_bytes(in)),
		.offset_bytes = sl_keep(in->is_later, offset_bytes),
		.mark = sl_words_choose(in->is_later, later_mark, new_mark(in)),
	};
}

/* A SEND's first packet, and each that follows on from the last. */
SL_VECTOR void size_growing(const struct inputs *in, sl_words twins, sl_mask is_recent,
			    struct outputs *out)
{
	sl_words sent_bytes = out->offset_bytes + in->payload_bytes;
	sl_mask is_open = sl_equal(from_last(twins, out->mark, in->mark) & MARK_ENDED, 0);
	sl_mask starts = sl_equal(in->traits, SL_FIRST) & sl_equal(in->stated_bytes, 0) &
			 sl_equal(in->payload_bytes, in->mtu_bytes) &
			 ~(is_open & sl_equal(in->packets_before, 0));
	sl_mask follows =
		in->is_later & is_open & is_recent &
		sl_equal((in->mark & MARK_DECLARED) | in->stated_bytes | in->offset_doubts, 0) &
		sl_equal(out->offset_bytes, from_last(twins, sent_bytes, in->known_bytes));
	sl_mask grows = (starts | follows) & sl_above_signed(in->payload_bytes, 0);

	out->is_done |= grows;
	out->message_bytes = sl_words_choose(grows, sent_bytes, out->message_bytes);
}

/* For each lane, the sum of WORDS over itself and its earlier TWINS. Each round doubles how far
 * back a lane has reached. */
SL_VECTOR sl_words running_sum(sl_words words, sl_words twins)
{
	for (unsigned reach = 1; reach < SL_LANES && sl_mask_bits(~sl_equal(twins, 0));
	     reach *= 2) {
		words += from_last(twins, words, sl_words_all(0));
		twins = from_last(twins, twins, sl_words_all(0));
	}
	return words;
}

SL_VECTOR sl_words saturated_sum(sl_words a, sl_words b)
{
	return ~(sl_words_max(~a, b) - b);
}

/* UDP and the like, and TCP data that comes in order. */
SL_VECTOR void size_streams(const struct inputs *in, sl_words twins, sl_mask is_recent,
			    struct outputs *out)
{
	sl_mask is_tcp = sl_equal(in->traits, SL_STREAM | SL_SEQUENCED);
	sl_mask is_plain = sl_equal(in->traits, SL_STREAM);
	sl_words new_bytes = running_sum(in->payload_bytes, twins);
	sl_words next = in->mark + sl_keep(is_tcp, new_bytes);
	sl_mask in_order = is_tcp & sl_equal(in->sequence + in->payload_bytes, next);
	/* Its twins are of its own kind, unless two flows have the same hash. */
	sl_mask grows = (is_plain | in_order) & is_recent &
			sl_equal(in->traits, from_last(twins, in->traits, in->traits)) &
			sl_above_signed(in->payload_bytes, 0) & ~sl_equal(in->known_bytes, 0);

	out->is_done |= grows;
	out->message_bytes = sl_words_choose(grows, saturated_sum(in->known_bytes, new_bytes),
					     out->message_bytes);
	out->offset_bytes = sl_words_choose(
		grows, saturated_sum(in->known_bytes, new_bytes - in->payload_bytes),
		out->offset_bytes);
	out->mark = sl_words_choose(grows, next, out->mark);
}

SL_VECTOR void size_undeclared(struct sl_sizing burst, size_t at, const struct lookups *lookups,
			       const struct inputs *in, struct outputs *out)
{
	sl_words flows = sl_words_load(lookups->flows + at);
	sl_words twins = sl_words_earlier_twins(lookups->flows + at);
	sl_mask was_idle =
		sl_above(ticks(burst.now_ns) - in->seen_ticks, burst.sizer->idle_gap_ticks);
	sl_mask is_recent = ~sl_equal(flows % SL_CACHE_LINE, 0) & ~(was_idle & sl_equal(twins, 0));
	unsigned roce = sl_mask_bits(sl_equal(in->traits & SL_STREAM, 0));

	if (roce)
		size_growing(in, twins, is_recent, out);
	if (roce != SL_ALL_LANES)
		size_streams(in, twins, is_recent, out);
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
SL_VECTOR void store_pairs(char *table, const uint32_t *offsets, sl_words first, sl_words second)
{
	struct sl_pairs pairs = sl_pairs_of(first, second);

	SL_FOR_EACH_LANE(lane)
		sl_pairs_store(&pairs, lane, table + offsets[lane]);
}

SL_VECTOR void store_packets(struct sl_sizing burst, size_t at, const struct outputs *out)
{
	struct sl_block rows = sl_block_turn((struct sl_block){ {
		sl_words_load(burst.facts->flow + at),
		out->message_bytes,
		out->offset_bytes,
		FRAME_WORD(out->traits, sl_words_load(burst.frames->length_bytes + at)),
	} });

	SL_FOR_EACH_LANE(lane)
		sl_rows_store(&rows, lane,
			      (char *)&burst.packets[at + lane] + offsetof(struct sl_packet, flow));
}

/* Returns a bit for each packet from AT that it has left to the scalar code. */
SL_VECTOR unsigned size_lanes(const struct sl_sizing *given, struct sl_sizing burst, size_t at,
			      struct lookups *lookups)
{
	char *table = (char *)burst.sizer->buckets;
	struct inputs in = read_inputs(burst, at, lookups);
	struct outputs out = size_declared(&in);
	unsigned odd = sl_mask_bits(~out.is_done);
	bool sizes_change = odd || sl_mask_bits(in.is_first);

	if (sl_unlikely(odd)) {
		size_undeclared(burst, at, lookups, &in, &out);
		odd = sl_mask_bits(~out.is_done);
		if (odd && (odd = set_aside(given, at, odd, lookups)) == SL_ALL_LANES)
			return odd;
	}
	if (sizes_change)
		store_pairs(table + offsetof(struct sl_flow, mark), lookups->flows + at, out.mark,
			    out.message_bytes);
	store_pairs(table, lookups->flows + at,
		    ticks(burst.now_ns) - (in.traits & SL_LAST) * (ENDED_AGE_TICKS / SL_LAST),
		    out.mark);
	store_packets(burst, at, &out);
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

		sl_words_store(
			lookups.buckets + at,
			sl_words_choose(needs_no_flow(sl_words_load(burst.facts->traits + at)),
					spare_offset(burst.sizer),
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
