#include "wire/checksum.h"

#include <rte_ip.h>

#include "wire/layers.h"

enum {
	TCP_CHECKSUM_OFFSET = 16,
	UDP_CHECKSUM_OFFSET = 6
};

static uint16_t pseudo_header_sum(const uint8_t *frame, const struct sl_layers *layers)
{
	const uint8_t *ip = frame + layers->network_offset;
	uint32_t sum = layers->ethertype == SL_ETHERTYPE_IPV4 ? rte_raw_cksum(ip + 12, 2 * 4)
							      : rte_raw_cksum(ip + 8, 2 * 16);

	sum += htons(layers->protocol) + htons(layers->transport_bytes);
	sum = (sum & 0xffff) + (sum >> 16);
	return (uint16_t)(sum + (sum >> 16));
}

bool sl_checksum_finish(uint8_t *frame, uint32_t held_bytes)
{
	struct sl_layers layers = sl_layers_of(frame, held_bytes);
	bool is_udp = layers.protocol == IPPROTO_UDP;
	uint32_t offset = is_udp ? UDP_CHECKSUM_OFFSET : TCP_CHECKSUM_OFFSET;
	uint8_t *header = frame + layers.transport_offset;
	uint16_t stated;

	if (!layers.transport_offset || layers.is_fragment ||
	    (!is_udp && layers.protocol != IPPROTO_TCP) ||
	    layers.transport_bytes < offset + sizeof(stated) ||
	    layers.transport_offset + layers.transport_bytes > held_bytes)
		return false;
	memcpy(&stated, header + offset, sizeof(stated));
	if (stated != pseudo_header_sum(frame, &layers))
		return false;

	uint16_t checksum = ~rte_raw_cksum(header, layers.transport_bytes);

	if (is_udp && !checksum) /* zero would say that there is none */
		checksum = UINT16_MAX;
	memcpy(header + offset, &checksum, sizeof(checksum));
	return true;
}
