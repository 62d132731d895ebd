/* Turns the traffic source's packets into frames.
 *
 *	struct sl_built built = sl_framer_begin(framer, packet, frame);
 *	... write the payload, up to built.length_bytes ...
 *	sl_framer_seal(framer, packet, frame, built);
 *
 * Immutable once made. */
#pragma once

#include "lab/offer.h"

#define SL_FRAMER_FIRST_QP 256 /* the lowest numbers are for management */
#define SL_FRAMER_FIRST_PORT 49152

struct sl_traffic_packet {
	uint64_t time_ns; /* when its first bit leaves the sender, from the start */
	uint32_t message_bytes, payload_bytes;
	uint32_t sender;
	uint32_t queue_pair; /* counted over all senders */
	uint32_t psn;
	uint32_t sequence; /* among the queue pair's packets of data; its UDP counts apart */
	bool is_udp;
	uint8_t opcode;
	uint8_t traits; /* SL_FIRST and SL_LAST; SL_CONTROL alone for a READ request */
};

struct sl_framer {
	uint32_t queue_pairs;
	uint16_t udp_port;
	struct sl_template templates[][2]; /* of each sender: forth and back */
};

struct sl_framer *sl_framer_create(const struct sl_offer *offer);
void sl_framer_destroy(struct sl_framer *framer);

/* The longest frame that OFFER can have, without FCS. */
uint32_t sl_framer_max_bytes(const struct sl_offer *offer);

static inline const struct sl_template *sl_framer_template(const struct sl_framer *framer,
							   const struct sl_traffic_packet *packet)
{
	return &framer->templates[packet->sender][packet->traits == SL_CONTROL];
}

/* Writes the headers. Both ends of a queue pair have the same number. */
static inline struct sl_built sl_framer_begin(const struct sl_framer *framer,
					      const struct sl_traffic_packet *packet,
					      uint8_t *frame)
{
	const struct sl_template *template = sl_framer_template(framer, packet);
	const struct sl_roce_packet roce = {
		.opcode = packet->opcode,
		.source_port = SL_FRAMER_FIRST_PORT + packet->queue_pair -
			       packet->sender * framer->queue_pairs,
		.qp = SL_FRAMER_FIRST_QP + packet->queue_pair,
		.psn = packet->psn,
		.payload_bytes = packet->payload_bytes,
		.stated_bytes = packet->message_bytes,
	};

	if (packet->is_udp)
		return sl_build_udp(frame, template, roce.source_port, framer->udp_port,
				    packet->payload_bytes);
	return sl_build_roce(frame, template, &roce);
}

static inline void sl_framer_seal(const struct sl_framer *framer,
				  const struct sl_traffic_packet *packet, uint8_t *frame,
				  struct sl_built built)
{
	if (packet->is_udp)
		sl_seal_udp(frame, sl_framer_template(framer, packet));
	else
		sl_seal_roce(frame, sl_framer_template(framer, packet), built.length_bytes);
}

/* The whole frame, with a payload of zeros and padded to Ethernet's minimum. Only its first
 * SNAP_BYTES are sure to be written, but FRAME has room for all. Returns its length. */
uint32_t sl_framer_write(const struct sl_framer *framer, const struct sl_traffic_packet *packet,
			 uint8_t *frame, uint32_t snap_bytes);
