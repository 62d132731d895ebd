#include "base/wide.h"
#include "dataplane/tally.h"
#include "wire/frame.h"

/* A level's tally is one word: its packets in the top byte, and their bytes below. */
#define ONE_PACKET (1u << 24)
#define TALLIED_FRAME_MAX_BYTES (ONE_PACKET / SL_BURST - 1)

/* Stamps whose high words are no further apart differ by less than 2^31 ns. */
#define STAMP_HIGH_GAP_MAX 7

struct columns {
	sl_words frame_bytes, stamp_low, stamp_high;
};

SL_VECTOR struct columns load_columns(const struct sl_packet *packets)
{
	struct sl_block block = sl_columns_load(&packets->offset_bytes, sizeof(*packets));

	return (struct columns){ block.word[1] >> SL_FRAME_WORD_SHIFT, block.word[2],
				 block.word[3] };
}

SL_VECTOR sl_words padded(sl_words frame_bytes)
{
	return sl_words_max(frame_bytes, sl_words_all(SL_FRAME_MIN_BYTES));
}

struct sl_extent SL_WIDE(sl_extent)(const struct sl_packet *packets, size_t count,
				    uint32_t frame_max_bytes)
{
	sl_words sums = { 0 }, longest = { 0 };

	if (count < SL_LANES)
		return sl_extent_scalar(packets, count, frame_max_bytes);
	SL_FOR_EACH_GROUP(group, count) {
		sl_words bytes = load_columns(packets + group.at).frame_bytes;

		sums += sl_group_new(group, padded(bytes));
		longest = sl_words_max(longest, bytes);
	}
	return (struct sl_extent){ sl_words_sum(sums) + count * SL_FRAMING_BYTES,
				   sl_words_lanes(longest > frame_max_bytes) };
}

/* Four levels from FIRST, which one turn of a block adds up together. */
SL_VECTOR void count_four(struct sl_level_counters *counters, unsigned first,
			  const sl_words *levels, const sl_words *tallies, size_t groups)
{
	struct sl_block sums = { 0 };

	for (size_t group = 0; group < groups; group++) {
		for (unsigned i = 0; i < SL_BLOCK_WORDS; i++)
			sums.word[i] = sl_words_add_where(levels[group] == first + i, sums.word[i],
							  tallies[group]);
	}
	sums = sl_block_turn(sums);

	sl_part four =
		sl_words_sum_parts(sums.word[0] + sums.word[1] + sums.word[2] + sums.word[3]);

	counters += first;
	SL_UNROLLED
	for (unsigned i = 0; i < SL_BLOCK_WORDS; i++) {
		sl_counter_add(&counters[i].sent_packets, four[i] / ONE_PACKET);
		sl_counter_add(&counters[i].sent_bytes, four[i] % ONE_PACKET);
	}
}

uint32_t SL_WIDE(sl_tally)(struct sl_level_counters *counters, const struct sl_packet *packets,
			   size_t count)
{
	sl_words levels[SL_BURST / SL_LANES], tallies[SL_BURST / SL_LANES];
	sl_words sums = { 0 }, longest = { 0 }, lowest = { 0 };
	size_t groups = 0;

	if (count < SL_LANES)
		return sl_tally_scalar(counters, packets, count);
	SL_FOR_EACH_GROUP(group, count) {
		struct columns columns = load_columns(packets + group.at);

		sums += sl_group_new(group, padded(columns.frame_bytes));
		longest = sl_words_max(longest, columns.frame_bytes);
		lowest = sl_words_max(lowest, levels[groups] = columns.stamp_low % SL_LEVELS_MAX);
		tallies[groups++] = sl_group_new(group, columns.frame_bytes + ONE_PACKET);
	}
	if (sl_unlikely(sl_words_lanes(longest > TALLIED_FRAME_MAX_BYTES)))
		return sl_tally_scalar(counters, packets, count);
	for (unsigned first = 0; sl_words_lanes(lowest >= first); first += SL_BLOCK_WORDS)
		count_four(counters, first, levels, tallies, groups);
	return sl_words_sum(sums) + count * SL_FRAMING_BYTES;
}

/* sl_histogram_bucket() of values under 2^31, which is the exponent and the first bits of a float.
 * One bit further down is cleared, so that rounding cannot carry into them. */
SL_VECTOR sl_words histogram_bucket(sl_words values)
{
	const uint32_t steps = 1 << SL_HISTOGRAM_STEP_BITS;
	sl_words below = values - 1, bits = sl_words_as_float(below & ~(below >> 16));
	sl_words from_steps = (bits - sl_words_as_float(sl_words_all(steps))) >>
			      (SL_FLOAT_FRACTION_BITS - SL_HISTOGRAM_STEP_BITS);

	return sl_words_choose((sl_signed_words)values > (int)steps, from_steps + steps + 1,
			       values);
}

/* Neighbours have mostly waited as long at the same level, so each run of them is counted at once.
 */
void SL_WIDE(sl_delays)(struct sl_level_counters *counters, const struct sl_packet *packets,
			size_t count, uint64_t now_ns)
{
	uint32_t keys[SL_BURST], now_high = sl_packet_stamp(now_ns, 0) >> 32;
	sl_words high_gaps = { 0 };
	uint64_t run_ends = 0, first = 0;

	if (count < SL_LANES) {
		sl_delays_scalar(counters, packets, count, now_ns);
		return;
	}
	SL_FOR_EACH_GROUP(group, count) {
		struct columns columns = load_columns(packets + group.at);
		sl_words queued_ns = columns.stamp_low / SL_LEVELS_MAX |
				     columns.stamp_high * (UINT32_MAX / SL_LEVELS_MAX + 1);
		sl_words key = histogram_bucket((uint32_t)now_ns - queued_ns) * SL_LEVELS_MAX +
			       columns.stamp_low % SL_LEVELS_MAX;
		uint64_t ends = sl_words_lanes(key != sl_words_permute(key, sl_lane_numbers() + 1));

		sl_words_store(keys + group.at, key);
		run_ends |= (ends | 1 << (SL_LANES - 1)) << group.at;
		high_gaps |= now_high - columns.stamp_high;
	}
	if (sl_unlikely(sl_words_lanes(high_gaps > STAMP_HIGH_GAP_MAX))) {
		sl_delays_scalar(counters, packets, count, now_ns);
		return;
	}
	SL_FOR_EACH_BIT(last, run_ends) {
		struct sl_histogram *delay_ns = &counters[keys[last] % SL_LEVELS_MAX].delay_ns;

		sl_counter_add(&delay_ns->counts[keys[last] / SL_LEVELS_MAX], last + 1 - first);
		first = last + 1;
	}
}
