#include "base/wide.h"
#include "dataplane/tally.h"
#include "wire/frame.h"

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

/* An extent, lane by lane. */
struct extents {
	sl_words padded_bytes, longest_bytes;
};

SL_VECTOR void extend(struct extents *extents, struct sl_group group, sl_words frame_bytes)
{
	extents->padded_bytes +=
		sl_group_new(group, sl_words_max(frame_bytes, sl_words_all(SL_FRAME_MIN_BYTES)));
	extents->longest_bytes = sl_words_max(extents->longest_bytes, frame_bytes);
}

SL_VECTOR struct sl_extent total(struct extents extents, size_t count, uint32_t frame_max_bytes)
{
	return (struct sl_extent){ sl_words_sum(extents.padded_bytes) + count * SL_FRAMING_BYTES,
				   sl_mask_bits(sl_above(extents.longest_bytes, frame_max_bytes)) };
}

struct sl_extent SL_WIDE(sl_extent)(const struct sl_packet *packets, size_t count,
				    uint32_t frame_max_bytes)
{
	struct extents extents = { 0 };

	if (count < SL_LANES)
		return sl_extent_scalar(packets, count, frame_max_bytes);
	SL_FOR_EACH_GROUP(group, count)
		extend(&extents, group, load_columns(packets + group.at).frame_bytes);
	return total(extents, count, frame_max_bytes);
}

/* No packet's level is worked out. A level has what is above the threshold before it, less what is
 * above its own. */
SL_VECTOR struct extents survey(const struct sl_packet *packets, size_t count,
				const uint32_t *restrict max_bytes, unsigned levels,
				uint32_t *tallies)
{
	sl_words from[SL_LEVELS_MAX + 1] = { 0 };
	struct extents extents = { 0 };

	SL_FOR_EACH_GROUP(group, count) {
		struct sl_block block = sl_columns_load(&packets[group.at].flow, sizeof(*packets));
		sl_words message_bytes = block.word[1];
		sl_words frame_bytes = block.word[3] >> SL_FRAME_WORD_SHIFT;
		sl_words tally = sl_group_new(group, frame_bytes + SL_ONE_PACKET);

		extend(&extents, group, frame_bytes);
		from[0] += tally;
		for (unsigned level = 1; level < levels; level++)
			from[level] = sl_words_add_where(
				sl_above(message_bytes, max_bytes[level - 1]), from[level], tally);
	}
	for (unsigned first = 0; first < levels; first += SL_BLOCK_WORDS) {
		struct sl_block own;

		for (unsigned i = 0; i < SL_BLOCK_WORDS; i++)
			own.word[i] = from[first + i] - from[first + i + 1];
		_mm_storeu_si128((void *)(tallies + first), (__m128i)sl_block_sums(own));
	}
	return extents;
}

struct sl_extent SL_WIDE(sl_survey)(const struct sl_packet *packets, size_t count,
				    uint32_t frame_max_bytes, const struct sl_level_map *map,
				    uint32_t tallies[SL_LEVELS_MAX])
{
	if (count < SL_LANES)
		return sl_survey_scalar(packets, count, frame_max_bytes, map, tallies);
	return total(map->level_count <= SL_LEVELS_MAX / 2
			     ? survey(packets, count, map->max_bytes, SL_LEVELS_MAX / 2, tallies)
			     : survey(packets, count, map->max_bytes, SL_LEVELS_MAX, tallies),
		     count, frame_max_bytes);
}

/* The four levels from FIRST. */
SL_VECTOR void count_four(struct sl_level_counters *counters, unsigned first,
			  const sl_words *levels, const sl_words *tallies, size_t groups)
{
	struct sl_block sums = { 0 };

	for (size_t group = 0; group < groups; group++) {
		for (unsigned i = 0; i < SL_BLOCK_WORDS; i++)
			sums.word[i] = sl_words_add_where(sl_equal(levels[group], first + i),
							  sums.word[i], tallies[group]);
	}

	sl_part four = sl_block_sums(sums);

	SL_UNROLLED
	for (unsigned i = 0; i < SL_BLOCK_WORDS; i++)
		sl_count_tally(counters + first + i, four[i]);
}

uint32_t SL_WIDE(sl_tally)(struct sl_level_counters *counters, const struct sl_packet *packets,
			   size_t count)
{
	sl_words levels[SL_BURST / SL_LANES], tallies[SL_BURST / SL_LANES], lowest = { 0 };
	struct extents extents = { 0 };
	size_t groups = 0;

	if (count < SL_LANES)
		return sl_tally_scalar(counters, packets, count);
	SL_FOR_EACH_GROUP(group, count) {
		struct columns columns = load_columns(packets + group.at);

		extend(&extents, group, columns.frame_bytes);
		lowest = sl_words_max(lowest, levels[groups] = columns.stamp_low % SL_LEVELS_MAX);
		tallies[groups++] = sl_group_new(group, columns.frame_bytes + SL_ONE_PACKET);
	}

	struct sl_extent extent = total(extents, count, SL_TALLIED_FRAME_MAX_BYTES);

	if (sl_unlikely(extent.has_long_frame))
		return sl_tally_scalar(counters, packets, count);
	for (unsigned first = 0; sl_mask_bits(sl_above_signed(lowest, first - 1));
	     first += SL_BLOCK_WORDS)
		count_four(counters, first, levels, tallies, groups);
	return extent.wire_bytes;
}

/* sl_histogram_bucket() of values under 2^31, which is the exponent and the first bits of a float.
 * One bit further down is cleared, so that rounding cannot carry into them. */
SL_VECTOR sl_words histogram_bucket(sl_words values)
{
	const uint32_t steps = 1 << SL_HISTOGRAM_STEP_BITS;
	sl_words below = values - 1, bits = sl_words_as_float(below & ~(below >> 16));
	sl_words from_steps = (bits - sl_words_as_float(sl_words_all(steps))) >>
			      (SL_FLOAT_FRACTION_BITS - SL_HISTOGRAM_STEP_BITS);

	return sl_words_choose(sl_above_signed(values, steps), from_steps + steps + 1, values);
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
		uint64_t ends =
			sl_mask_bits(~sl_equal(key, sl_words_permute(key, sl_lane_numbers() + 1)));

		sl_words_store(keys + group.at, key);
		run_ends |= (ends | 1 << (SL_LANES - 1)) << group.at;
		high_gaps |= now_high - columns.stamp_high;
	}
	if (sl_unlikely(sl_mask_bits(sl_above(high_gaps, STAMP_HIGH_GAP_MAX)))) {
		sl_delays_scalar(counters, packets, count, now_ns);
		return;
	}
	SL_FOR_EACH_BIT(last, run_ends) {
		struct sl_histogram *delay_ns = &counters[keys[last] % SL_LEVELS_MAX].delay_ns;

		sl_counter_add(&delay_ns->counts[keys[last] / SL_LEVELS_MAX], last + 1 - first);
		first = last + 1;
	}
}
