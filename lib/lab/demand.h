/* The messages of an offer as they arrive at their senders: when, where, how long and of which
 * verb. Owned by a traffic source. */
#pragma once

#include <math.h>

#include "lab/offer.h"

struct sl_demand_message {
	double time_ns; /* INFINITY once no more will come */
	uint32_t sender;
	uint32_t bytes;
	enum sl_verb verb;
	bool continues; /* a burst, and so uses its sender's last queue pair */
};

struct sl_demand {
	/* Messages are drawn a burst ahead, so that nothing waits for a logarithm. */
	unsigned next;
	struct sl_demand_message drawn[SL_BURST];

	struct sl_offer offer;
	struct sl_random random;
	double mean_gap_ns; /* between batches */
	double end_ns;
	double verb_bounds[SL_VERB_COUNT]; /* the share of each verb and those before it */
	bool has_one_verb;
	enum sl_verb first_verb;
	uint16_t overhead_bytes[SL_VERB_COUNT][SL_CONTROL + 1]; /* in a frame, by its traits */

	/* After the last message drawn. */
	double time_ns;
	uint64_t messages_left;
	uint32_t batch_left, sender;
};

void sl_demand_init(struct sl_demand *demand, const struct sl_offer *offer);

static inline const struct sl_demand_message *sl_demand_peek(const struct sl_demand *demand)
{
	return &demand->drawn[demand->next];
}

void sl_demand_draw(struct sl_demand *demand);

static inline void sl_demand_advance(struct sl_demand *demand)
{
	if (++demand->next == SL_BURST)
		sl_demand_draw(demand);
}

static inline void sl_demand_close(struct sl_demand *demand)
{
	demand->drawn[demand->next].time_ns = INFINITY;
}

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

/* What one packet takes of a link. TRAITS are as above, or SL_CONTROL for a READ's request. */
static inline uint32_t sl_demand_wire_bytes(const struct sl_demand *demand, enum sl_verb verb,
					    unsigned traits, uint32_t payload_bytes)
{
	uint32_t pad_bytes = verb == SL_VERB_UDP ? 0 : -payload_bytes % 4;

	return sl_wire_bytes(demand->overhead_bytes[verb][traits] + payload_bytes + pad_bytes);
}
