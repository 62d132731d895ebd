#include "wire/mark.h"

#include "wire/layers.h"

enum {
	ECN_BITS = 0x03,
	DSCP_BITS = 0xfc,
	IPV4_CHECKSUM_OFFSET = 10
};

/* The traffic class within the first 16 bits of an IP header. */
struct traffic_class {
	uint8_t *header; /* NULL if the frame has none */
	bool is_ipv4;
	unsigned shift;
};

static struct traffic_class find_class(uint8_t *frame, uint32_t held_bytes)
{
	struct sl_layers layers = sl_layers_of(frame, held_bytes);
	bool is_ipv4 = layers.ethertype == SL_ETHERTYPE_IPV4;

	return (struct traffic_class){
		.header = layers.network_offset ? frame + layers.network_offset : NULL,
		.is_ipv4 = is_ipv4,
		.shift = is_ipv4 ? 0 : 4,
	};
}

static void set_bits(struct traffic_class class, unsigned mask, unsigned bits)
{
	uint16_t old = sl_load16(class.header);
	uint16_t new = (old & ~(mask << class.shift)) | bits << class.shift;

	if (new == old)
		return;
	sl_store16(class.header, new);
	if (!class.is_ipv4)
		return;

	/* The incremental update of RFC 1624, which leaves a wrong checksum wrong. */
	uint8_t *checksum = class.header + IPV4_CHECKSUM_OFFSET;
	uint32_t sum = (uint16_t)~sl_load16(checksum) + (uint16_t)~old + new;

	sl_store16(checksum, ~sl_fold_sum(sum));
}

bool sl_mark_congestion(uint8_t *frame, uint32_t held_bytes)
{
	struct traffic_class class = find_class(frame, held_bytes);

	if (!class.header || !(sl_load16(class.header) >> class.shift & ECN_BITS))
		return false;
	set_bits(class, ECN_BITS, ECN_BITS);
	return true;
}

void sl_mark_dscp(uint8_t *frame, uint32_t held_bytes, uint8_t dscp)
{
	struct traffic_class class = find_class(frame, held_bytes);

	if (class.header)
		set_bits(class, DSCP_BITS, dscp << 2);
}
