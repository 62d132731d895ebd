/* Finds the headers of one frame: VLAN tags, IPv4 with options, IPv6 with extension headers, and
 * RoCEv1's GRH. It reads nothing beyond the bytes held, whatever they contain. */
#pragma once

#include <netinet/in.h>

#include "wire/frame.h"

struct sl_layers {
	uint16_t ethertype; /* behind the tags */
	uint8_t protocol;
	bool is_fragment;
	uint32_t fragment_id;
	uint32_t network_offset;   /* 0 unless a whole IPv4, IPv6 or GRH header is held */
	uint32_t transport_offset; /* 0 also in a later fragment; the header may be cut short */
	uint32_t transport_bytes;  /* that header and its payload, as the network header says */
};

static inline void sl_layers_ipv4(const uint8_t *frame, uint32_t held_bytes, uint32_t offset,
				  struct sl_layers *layers)
{
	const uint8_t *ip = frame + offset;
	uint32_t header_bytes = (ip[0] & 0x0f) * 4;

	if (ip[0] >> 4 != 4 || header_bytes < SL_IPV4_BYTES || offset + header_bytes > held_bytes)
		return;

	uint32_t total_bytes = sl_load16(ip + 2), fragment = sl_load16(ip + 6);

	layers->network_offset = offset;
	layers->protocol = ip[9];
	layers->is_fragment = fragment & 0x3fff;
	layers->fragment_id = sl_load16(ip + 4);
	layers->transport_offset = fragment & 0x1fff ? 0 : offset + header_bytes;
	layers->transport_bytes = total_bytes > header_bytes ? total_bytes - header_bytes : 0;
}

/* Steps over IPv6 extension headers. */
void sl_layers_skip_extensions(const uint8_t *frame, uint32_t held_bytes, struct sl_layers *layers);

static inline void sl_layers_ipv6(const uint8_t *frame, uint32_t held_bytes, uint32_t offset,
				  struct sl_layers *layers)
{
	const uint8_t *ip = frame + offset;

	if (ip[0] >> 4 != 6)
		return;
	layers->network_offset = offset;
	layers->protocol = ip[6];
	layers->transport_offset = offset + SL_IPV6_BYTES;
	layers->transport_bytes = sl_load16(ip + 4);
	if (sl_unlikely(layers->protocol != IPPROTO_UDP && layers->protocol != IPPROTO_TCP)) {
		struct sl_layers copy = *layers; /* so that the caller's can stay in registers */

		sl_layers_skip_extensions(frame, held_bytes, &copy);
		*layers = copy;
	}
}

static SL_ALWAYS_INLINE struct sl_layers sl_layers_of(const uint8_t *frame, uint32_t held_bytes)
{
	struct sl_layers layers = { 0 };
	uint32_t offset = SL_ETHERNET_BYTES;

	if (held_bytes < offset)
		return layers;
	layers.ethertype = sl_load16(frame + offset - 2);
	while (sl_is_vlan_tag(layers.ethertype) && offset + SL_VLAN_BYTES <= held_bytes) {
		offset += SL_VLAN_BYTES;
		layers.ethertype = sl_load16(frame + offset - 2);
	}
	if (layers.ethertype == SL_ETHERTYPE_IPV4) {
		if (offset + SL_IPV4_BYTES <= held_bytes)
			sl_layers_ipv4(frame, held_bytes, offset, &layers);
	} else if (layers.ethertype == SL_ETHERTYPE_IPV6 ||
		   layers.ethertype == SL_ETHERTYPE_ROCE_V1) {
		if (offset + SL_IPV6_BYTES <= held_bytes)
			sl_layers_ipv6(frame, held_bytes, offset, &layers);
	}
	return layers;
}
