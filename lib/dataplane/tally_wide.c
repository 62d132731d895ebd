#include "base/wide.h"
#include "dataplane/tally.h"
#include "wire/frame.h"

/* A level's tally is one word: its packets in the top byte, and their bytes below. */
#define ONE_PACKET (1u << 24)
#define TALLIED_FRAME_MAX_BYTES (ONE_PACKET / SL_BURST - 1)

/* Word 0 is the packets' frame_word, and word 1 the low half of their stamp. */
SL_VECTOR struct sl_block load_columns(const struct sl_packet *packets)
{
	struct sl_block block = sl_columns_load(&packets->offset_bytes, sizeof(*packets));

	return (struct sl_block){ { block.word[1], block.word[2] } };
}

/* Of frames whose bytes, each raised to the least that the wire carries, add up to PADDED. */
SL_VECTOR uint32_t wire_bytes_of(sl_words padded, size_t count)
{
	return sl_words_sum(padded) + count * SL_FRAMING_BYTES;
}

struct sl_extent SL_WIDE(sl_extent)(const struct sl_packet *packets, size_t count,
				    uint32_t frame_max_bytes)
{
	size_t end = count / SL_LANES * SL_LANES;
	sl_words padded = { 0 }, longest = { 0 };

	for (size_t at = 0; at < end; at += SL_LANES) {
		sl_words bytes = load_columns(packets + at).word[0] >> SL_FRAME_WORD_SHIFT;

		padded += sl_words_max(bytes, sl_words_all(SL_FRAME_MIN_BYTES));
		longest = sl_words_max(longest, bytes);
	}

	struct sl_extent extent = { wire_bytes_of(padded, end),
				    sl_words_lanes(longest > frame_max_bytes) };

	if (end < count) {
		struct sl_extent rest =
			sl_extent_scalar(packets + end, count - end, frame_max_bytes);

		extent.wire_bytes += rest.wire_bytes;
		extent.has_long_frame |= rest.has_long_frame;
	}
	return extent;
}

/* Four levels from FIRST, which one turn of a block adds up together. */
SL_VECTOR void count_four(struct sl_level_counters *counters, unsigned first,
			  const sl_words *levels, const sl_words *tallies, size_t groups)
{
	struct sl_block sums = { 0 };

	for (size_t group = 0; group < groups; group++) {
		for (unsigned i = 0; i < SL_BLOCK_WORDS; i++)
			sums.word[i] = sl_words_choose(levels[group] == first + i,
						       sums.word[i] + tallies[group], sums.word[i]);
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
	size_t groups = count / SL_LANES, end = groups * SL_LANES;
	sl_words levels[SL_BURST / SL_LANES], tallies[SL_BURST / SL_LANES];
	sl_words padded = { 0 }, all_bytes = { 0 }, lowest = { 0 };

	for (size_t group = 0; group < groups; group++) {
		struct sl_block columns = load_columns(packets + group * SL_LANES);
		sl_words bytes = columns.word[0] >> SL_FRAME_WORD_SHIFT;

		levels[group] = columns.word[1] % SL_LEVELS_MAX;
		tallies[group] = bytes + ONE_PACKET;
		padded += sl_words_max(bytes, sl_words_all(SL_FRAME_MIN_BYTES));
		all_bytes |= bytes;
		lowest = sl_words_max(lowest, levels[group]);
	}
	if (sl_unlikely(sl_words_lanes(all_bytes > TALLIED_FRAME_MAX_BYTES)))
		return sl_tally_scalar(counters, packets, count);
	for (unsigned first = 0; groups && sl_words_lanes(lowest >= first); first += SL_BLOCK_WORDS)
		count_four(counters, first, levels, tallies, groups);
	return wire_bytes_of(padded, end) +
	       (end < count ? sl_tally_scalar(counters, packets + end, count - end) : 0);
}
