#include "dataplane/census.h"

static void count_growth(struct sl_census *census, const struct sl_packet *packet, uint64_t weight)
{
	if (packet->offset_bytes == UINT32_MAX)
		sl_counter_add(&census->endless_bytes, weight * packet->frame_bytes);
	sl_histogram_add(&census->sizes, packet->message_bytes, weight);
	sl_histogram_add(&census->sizes, packet->offset_bytes, -weight);
}

void sl_census_count(struct sl_census *census, const struct sl_packet *packets, unsigned count,
		     uint32_t weight)
{
	unsigned samples = 0;

	for (const struct sl_packet *packet = packets; packet < packets + count; packet++) {
		uint32_t traits = packet->traits;

		if ((traits & (SL_LAST | SL_CONTROL | SL_REPEAT)) == SL_LAST) {
			/* A sender may have declared far more than it sent. */
			uint64_t most_bytes = (uint64_t)packet->offset_bytes + packet->frame_bytes;
			uint64_t bytes = SL_MIN(packet->message_bytes, most_bytes);

			sl_histogram_add(&census->sizes, SL_MAX(bytes, 1), weight);
			samples++;
		} else if (traits & SL_STREAM) {
			count_growth(census, packet, weight);
			samples += traits & SL_FIRST;
		}
	}
	sl_counter_add(&census->samples, samples);
	sl_counter_add(&census->messages, samples * weight);
}
