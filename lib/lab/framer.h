/* Turns the traffic source's packets into frames.
 *
 *	struct sl_built built = sl_framer_begin(framer, packet, frame);
 *	... write the payload, up to built.length_bytes ...
 *	sl_framer_seal(framer, packet, frame, built);
 *
 * Owned by one thread. */
#pragma once

#include "lab/offer.h"

#define SL_FRAMER_HEAD_BYTES 128
#define SL_FRAMER_FIRST_QP 256 /* the lowest numbers are for management */
#define SL_FRAMER_FIRST_PORT 49152

struct sl_traffic_packet {
	uint64_t time_ns; /* when its first bit leaves the sender, from the start */
	uint32_t message_bytes, payload_bytes;
	uint32_t sender;
	uint32_t queue_pair; /* counted over all senders */
	uint32_t psn;	     /* in its low 24 bits */
	uint32_t sequence;   /* among the queue pair's packets of data; its UDP counts apart */
	bool is_udp;
	uint8_t opcode;
	uint8_t traits; /* SL_FIRST and SL_LAST; SL_CONTROL alone for a READ request */
};

/* A sender's frames mostly have the shape of its last, and are then a copy with a few changes. */
struct sl_framer_sender {
	uint8_t head[SL_FRAMER_HEAD_BYTES];
	uint64_t shape;
	struct sl_built built;
	uint32_t first_queue_pair;
	struct sl_template forth, back;
};

struct sl_framer {
	uint16_t udp_port;
	struct sl_framer_sender senders[];
};

struct sl_framer *sl_framer_create(const struct sl_offer *offer);
void sl_framer_destroy(struct sl_framer *framer);

/* The longest frame that OFFER can have, without FCS. */
uint32_t sl_framer_max_bytes(const struct sl_offer *offer);

void sl_framer_reshape(struct sl_framer *framer, const struct sl_traffic_packet *packet);

/* Writes SL_FRAMER_HEAD_BYTES: the headers, and then zeros. Both ends of a queue pair have the same
 * number. */
static inline struct sl_built sl_framer_begin(struct sl_framer *framer,
					      const struct sl_traffic_packet *packet,
					      uint8_t *restrict frame)
{
	struct sl_framer_sender *sender = &framer->senders[packet->sender];
	uint64_t shape = (uint64_t)packet->message_bytes << 32 | packet->payload_bytes << 9 |
			 packet->is_udp << 8 | packet->opcode;

	if (shape != sender->shape) {
		sender->shape = shape;
		sl_framer_reshape(framer, packet);
	}

	uint8_t *udp = frame + sender->forth.udp_offset, *bth = udp + SL_UDP_BYTES;
	uint32_t ack_request = sender->head[bth - frame + SL_BTH_PSN_OFFSET];

	memcpy(frame, sender->head, sizeof(sender->head));
	sl_store16(udp, SL_FRAMER_FIRST_PORT + packet->queue_pair - sender->first_queue_pair);
	if (!packet->is_udp) {
		sl_store32(bth + SL_BTH_QP_OFFSET, SL_FRAMER_FIRST_QP + packet->queue_pair);
		sl_store32(bth + SL_BTH_PSN_OFFSET,
			   ack_request << 24 | (packet->psn & SL_PSN_MASK));
	}
	return sender->built;
}

static inline void sl_framer_seal(const struct sl_framer *framer,
				  const struct sl_traffic_packet *packet, uint8_t *frame,
				  struct sl_built built)
{
	const struct sl_template *layout = &framer->senders[0].forth; /* the same for all */

	if (!packet->is_udp)
		sl_seal_roce(frame, layout, built.length_bytes);
	else if (layout->is_ipv6)
		sl_seal_udp(frame, layout);
}

/* The whole frame, with a payload of zeros and padded to Ethernet's minimum. Only its first
 * SNAP_BYTES are sure to be written, but FRAME has room for all. Returns its length. */
uint32_t sl_framer_write(struct sl_framer *framer, const struct sl_traffic_packet *packet,
			 uint8_t *frame, uint32_t snap_bytes);
