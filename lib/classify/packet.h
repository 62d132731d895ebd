/* A packet on its way through the switch: its frame, and all that schedulers know about it.
 * Queues and rings hold these by value, so scheduling never touches the frame or its mbuf. */
#pragma once

#include "base/common.h"
#include "wire/traits.h"

#define SL_LEVELS_MAX 16
#define SL_FRAME_MAX_BYTES 0xffffff

struct rte_mbuf;

struct sl_packet {
	struct rte_mbuf *mbuf;
	uint32_t flow;		/* packets with the same one leave in the order that they came */
	uint32_t message_bytes; /* the larger of what its message declared and has sent */
	uint32_t offset_bytes;	/* what its message had sent before it */
	union {
		struct {
			uint32_t traits : 8; /* enum sl_trait */
			uint32_t frame_bytes : 24;
		};
		uint32_t frame_word; /* both, for vector code */
	};

	/* Set at the egress port. */
	union {
		struct {
			uint64_t level : 4;
			uint64_t queued_ns : 60;
		};
		uint64_t stamp; /* both, as sl_packet_stamp() gives them */
	};
};

_Static_assert(sizeof(struct sl_packet) == 32, "two to a cache line");
_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "a word's first field is its lowest");

#define SL_FRAME_WORD_SHIFT 8

static inline uint64_t sl_packet_stamp(uint64_t queued_ns, unsigned level)
{
	return queued_ns * SL_LEVELS_MAX + level;
}

/* A driver needs both lines of an mbuf, to free it and to use it again. */
static inline void sl_prefetch_mbuf(const struct rte_mbuf *mbuf)
{
	__builtin_prefetch(mbuf, 1);
	__builtin_prefetch((const char *)mbuf + SL_CACHE_LINE, 1);
}
