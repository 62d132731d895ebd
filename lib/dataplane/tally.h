/* Sums over a burst, for a port's pacer and counters. */
#pragma once

#include "base/histogram.h"
#include "classify/levels.h"

struct sl_level_counters {
	sl_counter sent_packets, sent_bytes, dropped_packets;
	struct sl_histogram delay_ns; /* leaves out the packets that went straight through */
};

/* What a burst takes on the link. */
struct sl_extent {
	uint32_t wire_bytes;
	bool has_long_frame; /* one of more than FRAME_MAX_BYTES */
};

typedef struct sl_extent sl_extent_fn(const struct sl_packet *packets, size_t count,
				      uint32_t frame_max_bytes);

/* A level's tally is one word: its packets in the top byte, and their bytes below. */
#define SL_ONE_PACKET (1u << 24)
#define SL_TALLIED_FRAME_MAX_BYTES (SL_ONE_PACKET / SL_BURST - 1)

static inline void sl_count_tally(struct sl_level_counters *counters, uint32_t tally)
{
	sl_counter_add(&counters->sent_packets, tally / SL_ONE_PACKET);
	sl_counter_add(&counters->sent_bytes, tally % SL_ONE_PACKET);
}

/* The extent, and in the same pass the TALLIES of the levels that MAP would give. Those mean
 * nothing if a frame has more than SL_TALLIED_FRAME_MAX_BYTES. */
typedef struct sl_extent sl_survey_fn(const struct sl_packet *packets, size_t count,
				      uint32_t frame_max_bytes, const struct sl_level_map *map,
				      uint32_t tallies[SL_LEVELS_MAX]);

/* Counts the packets as sent, each in its level's COUNTERS, and returns their wire bytes. */
typedef uint32_t sl_tally_fn(struct sl_level_counters *counters, const struct sl_packet *packets,
			     size_t count);

/* Adds the time that each packet has waited to its level's histogram. */
typedef void sl_delays_fn(struct sl_level_counters *counters, const struct sl_packet *packets,
			  size_t count, uint64_t now_ns);

sl_extent_fn SL_VERSIONS(sl_extent);
sl_survey_fn SL_VERSIONS(sl_survey);
sl_tally_fn SL_VERSIONS(sl_tally);
sl_delays_fn SL_VERSIONS(sl_delays);
