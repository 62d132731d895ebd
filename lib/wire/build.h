/* Builds RoCEv2 and UDP frames over IPv4 or IPv6, with or without a VLAN tag.
 *
 *	struct sl_path path = sl_path_between(1, 0, false);
 *	struct sl_template template = sl_template_of(&path);
 *
 *	struct sl_built built = sl_build_roce(frame, &template, &(struct sl_roce_packet){
 *		.opcode = SL_RC | SL_OP_WRITE_FIRST, .qp = 17, .psn = 0,
 *		.payload_bytes = 1024, .stated_bytes = 5000 });
 *	... fill frame + built.payload_offset ...
 *	sl_seal_roce(frame, &template, built.length_bytes);
 *
 * Building writes only the headers, so a frame that will be cut short needs no room for more. */
#pragma once

#include "wire/frame.h"
#include "wire/icrc.h"
#include "wire/roce.h"
#include "wire/traits.h"

/* This many bytes must be writable however short the frame is. All headers fit. */
#define SL_BUILD_HEADROOM_BYTES 112

struct sl_path {
	uint8_t source_mac[SL_MAC_BYTES], destination_mac[SL_MAC_BYTES];
	uint16_t vlan_tag; /* priority << 13 | VLAN; 0 for no tag */
	bool is_ipv6;
	uint8_t traffic_class;		     /* DSCP << 2 | ECN */
	uint8_t source[16], destination[16]; /* an IPv4 address is the first four bytes */
};

/* Between two numbered hosts, in the ranges that are set aside for benchmarks: host 0 is
 * 198.18.0.1 or 2001:2::1, at 02:00:00:00:00:01. */
struct sl_path sl_path_between(uint32_t source_host, uint32_t destination_host, bool is_ipv6);

/* A path's Ethernet and IP headers, ready to be copied. */
struct sl_template {
	uint8_t bytes[64];
	uint8_t network_offset, udp_offset;
	bool is_ipv6;
	uint32_t ipv4_sum; /* of the header's 16-bit words, while its length is 0 */
	sl_icrc_fn *icrc;
};

struct sl_template sl_template_of(const struct sl_path *path);

/* Fields of extension headers are zero, but for the RETH's length. */
struct sl_roce_packet {
	uint8_t opcode; /* one that sl_opcodes knows */
	uint16_t source_port;
	uint32_t qp, psn;
	uint32_t payload_bytes;
	uint32_t stated_bytes; /* for the RETH, if the opcode has one */
};

struct sl_built {
	uint32_t payload_offset;
	uint32_t length_bytes; /* without FCS, and not padded to Ethernet's minimum */
};

static inline uint32_t sl_udp_frame_bytes(const struct sl_template *template,
					  uint32_t payload_bytes)
{
	return template->udp_offset + SL_UDP_BYTES + payload_bytes;
}

/* What RoCE puts in a UDP datagram. */
static inline uint32_t sl_roce_bytes(uint8_t opcode, uint32_t payload_bytes)
{
	return sl_opcodes[opcode].header_bytes + ((payload_bytes + 3) & ~3u) + SL_ICRC_BYTES;
}

static inline struct sl_built sl_build_udp(uint8_t *restrict frame,
					   const struct sl_template *template, uint16_t source_port,
					   uint16_t destination_port, uint32_t payload_bytes)
{
	uint8_t *ip = frame + template->network_offset, *udp = frame + template->udp_offset;
	uint32_t udp_bytes = SL_UDP_BYTES + payload_bytes;
	struct sl_built built = { sl_udp_frame_bytes(template, 0),
				  sl_udp_frame_bytes(template, payload_bytes) };
	uint32_t sum = template->ipv4_sum + SL_IPV4_BYTES + udp_bytes;
	bool is_ipv6 = template->is_ipv6;

	memcpy(frame, template->bytes, sizeof(template->bytes));
	if (is_ipv6) {
		sl_store16(ip + 4, udp_bytes);
	} else {
		sl_store16(ip + 2, SL_IPV4_BYTES + udp_bytes);
		sl_store16(ip + 10, ~sl_fold_sum(sum));
	}
	sl_store32(udp, (uint32_t)source_port << 16 | destination_port);
	sl_store32(udp + 4, udp_bytes << 16);
	return built;
}

static inline struct sl_built sl_build_roce(uint8_t *restrict frame,
					    const struct sl_template *template,
					    const struct sl_roce_packet *packet)
{
	const uint32_t default_partition = 0xffff, ack_request = 1u << 31;
	const struct sl_opcode *opcode = &sl_opcodes[packet->opcode];
	struct sl_built built = sl_build_udp(frame, template, packet->source_port, SL_ROCE_UDP_PORT,
					     sl_roce_bytes(packet->opcode, packet->payload_bytes));
	uint8_t *bth = frame + built.payload_offset;
	uint32_t pad_bytes = -packet->payload_bytes % 4;
	bool wants_ack = packet->opcode < SL_OP_READ_FIRST && opcode->traits & SL_LAST;

	sl_store32(bth, (uint32_t)packet->opcode << 24 | pad_bytes << 20 | default_partition);
	sl_store32(bth + SL_BTH_QP_OFFSET, packet->qp & SL_QP_MASK);
	sl_store32(bth + SL_BTH_PSN_OFFSET,
		   (wants_ack ? ack_request : 0) | (packet->psn & SL_PSN_MASK));
	memset(bth + SL_BTH_BYTES, 0, SL_ROCE_EXTENSIONS_MAX_BYTES);
	if (opcode->length_offset)
		sl_store32(bth + opcode->length_offset, packet->stated_bytes);
	built.payload_offset += opcode->header_bytes;
	return built;
}

/* Each ends a frame whose payload is in place: with the ICRC, or with the UDP checksum that IPv6
 * demands. */
static inline void sl_seal_roce(uint8_t *frame, const struct sl_template *template,
				uint32_t length_bytes)
{
	uint32_t network = template->network_offset, end = length_bytes - SL_ICRC_BYTES;
	uint32_t bth_offset = template->udp_offset + SL_UDP_BYTES - network;
	uint32_t icrc = htole32(template->icrc(frame + network, bth_offset, end - network));

	memcpy(frame + end, &icrc, sizeof(icrc));
}

void sl_seal_udp(uint8_t *frame, const struct sl_template *template);
