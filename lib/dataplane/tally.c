#include "dataplane/tally.h"

#include <string.h>

#include "wire/frame.h"

struct sl_extent sl_extent_scalar(const struct sl_packet *packets, size_t count,
				  uint32_t frame_max_bytes)
{
	uint32_t wire_bytes = 0, longest_bytes = 0;

	for (size_t i = 0; i < count; i++) {
		wire_bytes += sl_wire_bytes(packets[i].frame_bytes);
		longest_bytes = SL_MAX(longest_bytes, (uint32_t)packets[i].frame_bytes);
	}
	return (struct sl_extent){ wire_bytes, longest_bytes > frame_max_bytes };
}

struct sl_extent sl_survey_scalar(const struct sl_packet *packets, size_t count,
				  uint32_t frame_max_bytes, const struct sl_level_map *map,
				  uint32_t tallies[SL_LEVELS_MAX])
{
	memset(tallies, 0, SL_LEVELS_MAX * sizeof(*tallies));
	for (const struct sl_packet *packet = packets; packet < packets + count; packet++)
		tallies[sl_level_of(map, packet->message_bytes)] +=
			SL_ONE_PACKET + packet->frame_bytes;
	return sl_extent_scalar(packets, count, frame_max_bytes);
}

/* One addition for each packet: a level's tally is its packets in the high half, bytes in the low.
 */
uint32_t sl_tally_scalar(struct sl_level_counters *counters, const struct sl_packet *packets,
			 size_t count)
{
	uint64_t tallies[SL_LEVELS_MAX] = { 0 };
	uint32_t wire_bytes = 0;
	unsigned levels = 0;

	for (size_t i = 0; i < count; i++) {
		tallies[packets[i].level] += (UINT64_C(1) << 32) + packets[i].frame_bytes;
		levels |= 1u << packets[i].level;
		wire_bytes += sl_wire_bytes(packets[i].frame_bytes);
	}
	SL_FOR_EACH_BIT(level, levels) {
		sl_counter_add(&counters[level].sent_packets, tallies[level] >> 32);
		sl_counter_add(&counters[level].sent_bytes, (uint32_t)tallies[level]);
	}
	return wire_bytes;
}

void sl_delays_scalar(struct sl_level_counters *counters, const struct sl_packet *packets,
		      size_t count, uint64_t now_ns)
{
	for (const struct sl_packet *packet = packets; packet < packets + count; packet++)
		sl_histogram_add(&counters[packet->level].delay_ns, now_ns - packet->queued_ns, 1);
}
