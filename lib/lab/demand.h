/* The messages of an offer as they arrive at their senders: when, where, how long and of which
 * verb. Owned by a traffic source. */
#pragma once

#include <math.h>

#include "lab/offer.h"

struct sl_demand_message {
	uint32_t sender;
	uint32_t bytes;
	enum sl_verb verb;
	bool continues; /* a burst, and so uses its sender's last queue pair */
};

struct sl_demand {
	double next_ns; /* INFINITY once no more will come */
	struct sl_offer offer;
	struct sl_random random;
	double mean_gap_ns; /* between batches */
	double end_ns;
	double verb_bounds[SL_VERB_COUNT]; /* the share of each verb and those before it */
	bool has_one_verb;
	enum sl_verb first_verb;
	uint64_t messages_left;
	uint32_t batch_left; /* after the last message */
	uint32_t sender;     /* of the last message */
};

void sl_demand_init(struct sl_demand *demand, const struct sl_offer *offer);

/* The one that is due at next_ns. */
struct sl_demand_message sl_demand_take(struct sl_demand *demand);

/* The opcode of a RoCE verb's packet, from its SL_FIRST and SL_LAST. */
static inline uint8_t sl_verb_opcode(enum sl_verb verb, unsigned traits)
{
	static const uint8_t opcodes[SL_VERB_COUNT][SL_WHOLE + 1] = {
		[SL_VERB_WRITE] = { SL_OP_WRITE_MIDDLE, SL_OP_WRITE_FIRST, SL_OP_WRITE_LAST,
				    SL_OP_WRITE_ONLY },
		[SL_VERB_READ] = { SL_OP_READ_MIDDLE, SL_OP_READ_FIRST, SL_OP_READ_LAST,
				   SL_OP_READ_ONLY },
		[SL_VERB_SEND] = { SL_OP_SEND_MIDDLE, SL_OP_SEND_FIRST, SL_OP_SEND_LAST,
				   SL_OP_SEND_ONLY },
	};

	return SL_RC | opcodes[verb][traits];
}

/* What one packet takes of a link. OPCODE means nothing for plain UDP. */
static inline uint32_t sl_offer_wire_bytes(const struct sl_offer *offer, bool is_udp,
					   uint8_t opcode, uint32_t payload_bytes)
{
	uint32_t header_bytes = SL_ETHERNET_BYTES + (offer->vlan_tag ? SL_VLAN_BYTES : 0) +
				(offer->is_ipv6 ? SL_IPV6_BYTES : SL_IPV4_BYTES) + SL_UDP_BYTES;

	return sl_wire_bytes(header_bytes +
			     (is_udp ? payload_bytes : sl_roce_bytes(opcode, payload_bytes)));
}
