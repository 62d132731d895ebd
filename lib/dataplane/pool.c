#include "dataplane/pool.h"

#include <inttypes.h>
#include <stdio.h>

#include <rte_errno.h>
#include <rte_malloc.h>
#include <rte_mbuf.h>
#include <rte_mbuf_pool_ops.h>

#include "base/memory.h"
#include "dataplane/eal.h"
#include "dataplane/eal_log.h"

enum {
	CACHE_MBUFS = RTE_MEMPOOL_CACHE_MAX_SIZE,
	PAGE_BYTES = 4096
};

static uint32_t mbuf_bytes(uint32_t room_bytes)
{
	return sizeof(struct rte_mbuf) + RTE_PKTMBUF_HEADROOM + room_bytes;
}

uint64_t sl_pool_bytes(uint32_t room_bytes, uint64_t mbufs)
{
	return mbufs * (mbuf_bytes(room_bytes) + 3 * RTE_CACHE_LINE_SIZE);
}

static void free_hugepages(SL_UNUSED struct rte_mempool_memhdr *chunk, void *memory)
{
	rte_free(memory);
}

static void free_pages(SL_UNUSED struct rte_mempool_memhdr *chunk, void *memory)
{
	sl_pages_free(memory);
}

static bool fill(struct rte_mempool *pool, int socket)
{
	size_t object_bytes = pool->header_size + pool->elt_size + pool->trailer_size;
	size_t bytes = RTE_ALIGN_CEIL(pool->size * object_bytes, PAGE_BYTES);
	bool in_eal = rte_eal_has_hugepages() || sl_eal_shares_memory();
	char *memory = in_eal ? rte_malloc_socket("pool", bytes, PAGE_BYTES, socket) : NULL;
	rte_mempool_memchunk_free_cb_t *release = memory ? free_hugepages : free_pages;

	if (!memory && !sl_eal_shares_memory())
		memory = sl_pages_alloc(bytes, &(struct sl_error){ 0 });
	if (!memory)
		return false;
	if (rte_mempool_populate_iova(pool, memory, (uintptr_t)memory, bytes, release, memory) > 0)
		return true;
	release(NULL, memory);
	return false;
}

static struct rte_mempool *create_unbroken(const char *name, struct sl_pool_shape shape,
					   unsigned mbufs)
{
	struct rte_mempool *pool =
		rte_mempool_create_empty(name, mbufs, mbuf_bytes(shape.room_bytes), CACHE_MBUFS,
					 sizeof(struct rte_pktmbuf_pool_private), shape.socket,
					 RTE_MEMPOOL_F_NO_IOVA_CONTIG);

	if (!pool)
		return NULL;
	rte_pktmbuf_pool_init(pool, NULL);
	if (rte_mempool_set_ops_byname(pool, rte_mbuf_best_mempool_ops(), NULL) ||
	    !fill(pool, shape.socket)) {
		rte_mempool_free(pool);
		rte_errno = ENOMEM;
		return NULL;
	}
	rte_mempool_obj_iter(pool, rte_pktmbuf_init, NULL);
	return pool;
}

struct rte_mempool *sl_pool_create(struct sl_pool_shape shape, uint64_t mbufs,
				   struct sl_error *error)
{
	static unsigned made;
	/* A cache holds up to twice its size before it gives any back. */
	unsigned count = sl_saturate_u32(mbufs + UINT64_C(2) * CACHE_MBUFS * rte_lcore_count());
	bool unbroken =
		!sl_eal_shares_memory() || (shape.is_umem && rte_eal_iova_mode() == RTE_IOVA_VA);
	char name[RTE_MEMPOOL_NAMESIZE];

	if (rte_mempool_ops_table.num_ops == 0) {
		sl_error_set(error, "DPDK has no mempool driver (install librte-mempool-ring*)");
		return NULL;
	}
	snprintf(name, sizeof(name), "shortlane%u", made++);
	sl_eal_log_clear();

	struct rte_mempool *pool =
		unbroken ? create_unbroken(name, shape, count)
			 : rte_pktmbuf_pool_create(name, count, CACHE_MBUFS, 0,
						   RTE_PKTMBUF_HEADROOM + shape.room_bytes,
						   shape.socket);

	if (!pool) {
		sl_error_set(error,
			     "cannot make a pool of %u mbufs, %" PRIu64 " MiB: %s (reserve more "
			     "hugepages, or lower the ports' buffer or buffer-packets)",
			     count, sl_pool_bytes(shape.room_bytes, count) >> 20,
			     rte_strerror(rte_errno));
		sl_eal_log_quote(error);
	}
	return pool;
}

void sl_pool_destroy(struct rte_mempool *pool)
{
	rte_mempool_free(pool);
}
