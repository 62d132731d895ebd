#include "dataplane/tally.h"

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

uint32_t sl_tally_scalar(struct sl_level_counters *counters, const struct sl_packet *packets,
			 size_t count)
{
	uint32_t wire_bytes = 0;

	for (size_t i = 0; i < count; i++) {
		struct sl_level_counters *own = &counters[packets[i].level];
		uint32_t bytes = packets[i].frame_bytes;

		sl_counter_add(&own->sent_packets, 1);
		sl_counter_add(&own->sent_bytes, bytes);
		wire_bytes += sl_wire_bytes(bytes);
	}
	return wire_bytes;
}
