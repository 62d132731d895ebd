/* Pools of mbufs.
 *
 * Without hugepages the EAL's memory is a shared mapping of small pages, which costs TLB misses.
 * So unless a device must reach it, a pool then lies on transparent huge pages of our own. */
#pragma once

#include <rte_mbuf_core.h>

#include "base/error.h"
#include "classify/packet.h"

/* The data room of an ordinary mbuf. Only a longer frame is ever a chain of them. */
#define SL_MBUF_ROOM_BYTES 2048

struct sl_pool_shape {
	uint32_t room_bytes;
	int socket;
	bool is_umem; /* af_xdp takes a pool for one unbroken array */
};

/* MBUFS can be in use at once, whatever the cores' caches hold. */
struct rte_mempool *sl_pool_create(struct sl_pool_shape shape, uint64_t mbufs,
				   struct sl_error *error);
void sl_pool_destroy(struct rte_mempool *pool);

/* About how much memory that takes. */
uint64_t sl_pool_bytes(uint32_t room_bytes, uint64_t mbufs);

/* The mbuf, and WITH_FRAME also where its frame usually starts, which it finds without reading. A
 * driver that copies frames needs those lines, to send this one and to receive the next. */
static inline void sl_prefetch_buffer(const struct rte_mbuf *mbuf, bool with_frame)
{
	const char *frame = (const char *)(mbuf + 1) + RTE_PKTMBUF_HEADROOM;

	sl_prefetch_mbuf(mbuf);
	if (with_frame) {
		__builtin_prefetch(frame, 1);
		__builtin_prefetch(frame + SL_CACHE_LINE, 1);
	}
}
