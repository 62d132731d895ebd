#include "wire/parse.h"

#include "wire/hash.h"
#include "wire/layers.h"
#include "wire/roce.h"

enum {
	TCP_FLAG_SYN = 0x02
};

/* One frame's column of struct sl_facts. */
struct fact {
	uint32_t source, destination, ports, sequence, payload_bytes, stated_bytes, traits;
	uint32_t selector; /* what tells flows between the same addresses apart */
};

static inline uint32_t fold_ipv6(const uint8_t *address)
{
	return sl_hash3(sl_load_raw32(address), sl_load_raw32(address + 4),
			sl_load_raw32(address + 8)) ^
	       sl_load_raw32(address + 12);
}

static inline uint32_t fold_mac(const uint8_t *address)
{
	return sl_load_raw32(address + 2) ^ sl_load16(address) * SL_HASH_B;
}

static inline uint32_t less(uint32_t bytes, uint32_t overhead)
{
	return bytes > overhead ? bytes - overhead : 0;
}

/* ROCE_BYTES run from the BTH to the ICRC. An unknown opcode is a stream on its queue pair. */
static SL_ALWAYS_INLINE void read_bth(const uint8_t *bth, uint32_t held_bytes, uint32_t roce_bytes,
				      struct fact *fact)
{
	struct sl_opcode opcode = sl_opcodes[bth[0]];
	uint32_t pad_bytes = bth[SL_BTH_FLAGS_OFFSET] >> 4 & 3;

	fact->selector = sl_load32(bth + SL_BTH_QP_OFFSET) & SL_QP_MASK;
	fact->sequence = sl_load32(bth + SL_BTH_PSN_OFFSET) & SL_PSN_MASK;
	fact->payload_bytes = less(roce_bytes, opcode.header_bytes + pad_bytes + SL_ICRC_BYTES);
	fact->traits = opcode.header_bytes ? opcode.traits : SL_STREAM;
	if (!opcode.length_offset)
		return;
	if (opcode.length_offset + sizeof(uint32_t) <= held_bytes)
		fact->stated_bytes = sl_load32(bth + opcode.length_offset);
	else if (!(fact->traits & SL_LAST))
		fact->traits &= ~SL_DECLARED;
}

static SL_ALWAYS_INLINE void read_udp(const uint8_t *udp, uint32_t held_bytes, struct fact *fact)
{
	fact->payload_bytes = less(sl_load16(udp + 4), SL_UDP_BYTES);
	if (sl_load16(udp + 2) == SL_ROCE_UDP_PORT && held_bytes >= SL_UDP_BYTES + SL_BTH_BYTES)
		read_bth(udp + SL_UDP_BYTES, held_bytes - SL_UDP_BYTES, fact->payload_bytes, fact);
}

static SL_ALWAYS_INLINE void read_tcp(const uint8_t *tcp, struct fact *fact)
{
	bool syn = tcp[13] & TCP_FLAG_SYN;

	fact->sequence = sl_load32(tcp + 4) + syn;
	fact->payload_bytes = less(fact->payload_bytes, (tcp[12] >> 4) * 4);
	fact->traits |= SL_SEQUENCED | (syn ? SL_SYN : 0) | (fact->payload_bytes ? 0 : SL_CONTROL);
}

static SL_ALWAYS_INLINE void read_transport(const uint8_t *header, uint32_t held_bytes,
					    const struct sl_layers *layers, struct fact *fact)
{
	bool udp = layers->protocol == IPPROTO_UDP, tcp = layers->protocol == IPPROTO_TCP;

	if ((udp || tcp) && held_bytes >= sizeof(fact->ports)) {
		fact->ports = sl_load32(header);
		fact->selector ^= fact->ports * SL_HASH_A;
	}
	if (udp && held_bytes >= SL_UDP_BYTES)
		read_udp(header, held_bytes, fact);
	else if (tcp && held_bytes >= SL_TCP_BYTES)
		read_tcp(header, fact);
	else if (layers->ethertype == SL_ETHERTYPE_ROCE_V1 &&
		 layers->protocol == SL_GRH_NEXT_IS_BTH && held_bytes >= SL_BTH_BYTES)
		read_bth(header, held_bytes, layers->transport_bytes, fact);
}

static SL_ALWAYS_INLINE void read_ip(const uint8_t *frame, uint32_t held_bytes,
				     uint32_t length_bytes, const struct sl_layers *layers,
				     struct fact *fact)
{
	const uint8_t *ip = frame + layers->network_offset;
	bool v4 = layers->ethertype == SL_ETHERTYPE_IPV4;
	uint32_t offset = layers->transport_offset;

	fact->source = v4 ? sl_load_raw32(ip + 12) : fold_ipv6(ip + 8);
	fact->destination = v4 ? sl_load_raw32(ip + 16) : fold_ipv6(ip + 24);
	fact->selector = (uint32_t)layers->protocol << 24;
	/* A capture taken before segmentation offload may have no IP length. */
	fact->payload_bytes = layers->transport_bytes ?: less(length_bytes, offset);
	if (offset)
		read_transport(frame + offset, less(held_bytes, offset), layers, fact);
	if (sl_unlikely(layers->is_fragment)) {
		fact->sequence = layers->fragment_id;
		fact->payload_bytes = layers->transport_bytes;
		fact->stated_bytes = 0;
		fact->traits = SL_STREAM | SL_FRAGMENT | (offset ? 0 : SL_FRAGMENT_TAIL);
	}
}

void sl_parse_one(const struct sl_frames *frames, unsigned index, struct sl_facts *facts)
{
	const uint8_t *frame = frames->data[index];
	uint32_t held_bytes = frames->held_bytes[index], length_bytes = frames->length_bytes[index];
	struct sl_layers layers = sl_layers_of(frame, held_bytes);
	struct fact fact = { .traits = SL_STREAM, .payload_bytes = length_bytes };

	if (layers.network_offset) {
		read_ip(frame, held_bytes, length_bytes, &layers, &fact);
	} else if (held_bytes >= SL_ETHERNET_BYTES) {
		fact.source = fold_mac(frame + SL_MAC_BYTES);
		fact.destination = fold_mac(frame);
		fact.selector = layers.ethertype > 1500 ? layers.ethertype : 0; /* else a length */
	}
	facts->flow[index] = sl_hash3(fact.source, fact.destination, fact.selector);
	facts->source[index] = fact.source;
	facts->destination[index] = fact.destination;
	facts->ports[index] = fact.ports;
	facts->sequence[index] = fact.sequence;
	facts->payload_bytes[index] = fact.payload_bytes;
	facts->stated_bytes[index] = fact.stated_bytes;
	facts->traits[index] = fact.traits;
}

void sl_parse_scalar(const struct sl_frames *frames, unsigned count, struct sl_facts *facts)
{
	for (unsigned i = 0; i < count; i++)
		sl_parse_one(frames, i, facts);
}
