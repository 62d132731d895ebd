/* Reads from a burst of frames the facts that sizing and ordering need. It keeps no state.
 *
 * Every frame gets facts. RoCE's flow is its addresses and destination QP, TCP's and UDP's their
 * addresses and ports, other IP's its addresses and protocol, and anything else's its MAC
 * addresses and type. Each fact is an array over the burst, so vector code fills many at once. */
#pragma once

#include "base/cpu.h"
#include "wire/traits.h"

/* This many bytes from a frame's start must be readable, however short it is. What lies beyond
 * the bytes held never changes a result. An mbuf's buffer is always long enough. */
#define SL_PARSE_READABLE_BYTES 96

struct sl_frames {
	const uint8_t *data[SL_BURST];
	uint32_t held_bytes[SL_BURST]; /* less than the length if cut short or chained */
	uint32_t length_bytes[SL_BURST];
} SL_CACHE_ALIGNED;

struct sl_facts {
	uint32_t flow[SL_BURST];   /* a hash of the key within which order is kept */
	uint32_t source[SL_BURST]; /* addresses; longer ones are hashed to 32 bits */
	uint32_t destination[SL_BURST];
	uint32_t ports[SL_BURST];    /* source << 16 | destination, or 0 */
	uint32_t sequence[SL_BURST]; /* the PSN, TCP's sequence number, or a fragment's datagram */
	uint32_t payload_bytes[SL_BURST];
	uint32_t stated_bytes[SL_BURST]; /* a RETH's length, or 0 */
	uint32_t traits[SL_BURST];
} SL_CACHE_ALIGNED;

typedef void sl_parse_fn(const struct sl_frames *frames, unsigned count, struct sl_facts *facts);

sl_parse_fn SL_VERSIONS(sl_parse);

/* Fills in the facts at one INDEX. */
void sl_parse_one(const struct sl_frames *frames, unsigned index, struct sl_facts *facts);
