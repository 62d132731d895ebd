#include "sched/vfs_keys.h"

#include <rte_mbuf_core.h>

#include "wire/hash.h"
#include "wire/layers.h"

void sl_vfs_keys(struct sl_vfs_reader *reader, enum sl_vfs_key key, const struct sl_packet *packets,
		 unsigned count, uint32_t *keys)
{
	uint32_t source_mask = key == SL_VFS_BY_DESTINATION ? 0 : UINT32_MAX;
	uint32_t destination_mask = key == SL_VFS_BY_SOURCE ? 0 : UINT32_MAX;
	uint32_t ports_mask = destination_mask & (source_mask | UINT16_MAX);
	struct sl_frames *frames = &reader->frames;
	struct sl_facts *facts = &reader->facts;

	for (unsigned i = 0; i < count; i++) {
		frames->data[i] = rte_pktmbuf_mtod(packets[i].mbuf, const uint8_t *);
		frames->held_bytes[i] = packets[i].mbuf->data_len;
		frames->length_bytes[i] = packets[i].frame_bytes;
	}
	reader->parse(frames, count, facts);
	for (unsigned i = 0; i < count; i++)
		keys[i] = sl_hash3(facts->source[i] & source_mask,
				   facts->destination[i] & destination_mask,
				   facts->ports[i] & ports_mask);
}

static bool has_prefix(const uint8_t *address, const struct sl_vfs_weight *prefix)
{
	unsigned bytes = prefix->prefix_bits / 8, bits = prefix->prefix_bits % 8;

	return !memcmp(address, prefix->address, bytes) &&
	       (!bits || !((address[bytes] ^ prefix->address[bytes]) >> (8 - bits)));
}

uint32_t sl_vfs_weight(const struct sl_vfs_settings *settings, const struct sl_packet *packet)
{
	const uint8_t *frame = rte_pktmbuf_mtod(packet->mbuf, const uint8_t *);
	struct sl_layers layers = sl_layers_of(frame, packet->mbuf->data_len);
	bool is_ipv6 = layers.ethertype != SL_ETHERTYPE_IPV4;
	const uint8_t *address = frame + layers.network_offset + (is_ipv6 ? 8 : 12);
	const struct sl_vfs_weight *best = NULL;

	if (settings->key == SL_VFS_BY_DESTINATION)
		address += is_ipv6 ? 16 : 4;
	for (uint32_t i = 0; layers.network_offset && i < settings->weights.count; i++) {
		const struct sl_vfs_weight *prefix = &settings->weights.prefixes[i];

		if (prefix->is_ipv6 == is_ipv6 && has_prefix(address, prefix) &&
		    (!best || prefix->prefix_bits > best->prefix_bits))
			best = prefix;
	}
	return best ? best->weight : 1;
}
