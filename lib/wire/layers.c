#include "wire/layers.h"

enum {
	EXTENSION_MIN_BYTES = 8
};

static bool is_extension(uint8_t protocol)
{
	return protocol == IPPROTO_HOPOPTS || protocol == IPPROTO_ROUTING ||
	       protocol == IPPROTO_FRAGMENT || protocol == IPPROTO_DSTOPTS;
}

void sl_layers_skip_extensions(const uint8_t *frame, uint32_t held_bytes, struct sl_layers *layers)
{
	while (is_extension(layers->protocol) &&
	       layers->transport_offset + EXTENSION_MIN_BYTES <= held_bytes) {
		const uint8_t *header = frame + layers->transport_offset;
		bool fragment = layers->protocol == IPPROTO_FRAGMENT;
		uint32_t bytes = EXTENSION_MIN_BYTES * (fragment ? 1 : header[1] + 1);

		layers->protocol = header[0];
		layers->transport_offset += bytes;
		layers->transport_bytes -= SL_MIN(bytes, layers->transport_bytes);
		if (!fragment)
			continue;
		layers->is_fragment = sl_load16(header + 2) & 0xfff9;
		layers->fragment_id = sl_load32(header + 4);
		if (sl_load16(header + 2) & 0xfff8) {
			layers->transport_offset = 0;
			return;
		}
	}
}
