/* Frames for tests, written out field by field. Nothing is shared with lib/wire, so that a wrong
 * offset or table there cannot be wrong here too. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum frame_network {
	FRAME_IPV4,
	FRAME_IPV4_OPTIONS,
	FRAME_IPV6,
	FRAME_IPV6_EXTENSIONS,
	FRAME_GRH, /* RoCEv1 */
	FRAME_NETWORKS
};

enum frame_transport {
	FRAME_ROCE,
	FRAME_UDP,
	FRAME_TCP
};

/* Zeroed, it is an untagged RoCEv2 frame over IPv4. */
struct frame_spec {
	unsigned tags; /* two are QinQ */
	enum frame_network network;
	uint8_t source, destination; /* the last byte of each address */
	uint8_t traffic_class;
	uint16_t datagram; /* not 0: a fragment of that one */
	bool is_later_fragment;

	enum frame_transport transport;
	uint16_t source_port;
	uint8_t opcode;
	uint32_t qp;
	uint32_t sequence; /* the PSN, or TCP's */
	bool syn;
	uint32_t reth_bytes; /* where the opcode has a RETH */
	uint32_t payload_bytes;
};

struct frame {
	uint8_t bytes[4400];
	uint32_t length_bytes;
	uint32_t network_offset, payload_offset;
};

/* An opcode's extension headers in order, a letter each (see frames.c); NULL if it is unknown. */
const char *frame_extensions(uint8_t opcode);

void frame_build(struct frame *frame, const struct frame_spec *spec);

/* The one's complement sum of its IPv4 header, which is 0xffff when the checksum is right. */
uint16_t frame_ipv4_sum(const struct frame *frame);
