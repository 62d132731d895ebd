/* A flow in full, as people want to see it. The scheduler makes do with a hash. */
#pragma once

#include "base/json.h"
#include "wire/layers.h"
#include "wire/roce.h"

#define SL_FLOW_KEY_WORDS 6

enum sl_flow_kind {
	SL_FLOW_ETHERNET, /* the addresses are MAC addresses */
	SL_FLOW_IP,
	SL_FLOW_PORTS, /* TCP or UDP */
	SL_FLOW_ROCE,
};

union sl_flow_key {
	struct {
		uint8_t source[16], destination[16];
		uint32_t selector; /* both ports, or the destination QP */
		uint16_t ethertype;
		uint8_t protocol;
		uint8_t kind;
		uint64_t vlan; /* the outer one's, or 0 */
	};
	uint64_t words[SL_FLOW_KEY_WORDS];
};

_Static_assert(sizeof(union sl_flow_key) == 8 * SL_FLOW_KEY_WORDS, "the words cover it");

/* Fragments, the first included, count without their ports. */
void sl_flow_key_read(union sl_flow_key *key, const uint8_t *frame, uint32_t held_bytes);

/* {"protocol", "source", "destination"}, and where they apply "source_port", "destination_port",
 * "qp" and "vlan". "flow" has them all in one text. */
json_t *sl_flow_key_json(const union sl_flow_key *key);
