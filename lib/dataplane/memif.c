#include "dataplane/memif.h"

#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <rte_interrupts.h>

#include "base/common.h"

/* Above what the largest rings need. A peer may offer far more than it means to use. */
#define POPULATE_MAX_BYTES ((size_t)256 << 20)

static union {
	struct rte_rcu_qsbr rcu;
	char room[sizeof(struct rte_rcu_qsbr) + (size_t)(RTE_MAX_LCORE + 1) * RTE_CACHE_LINE_SIZE];
} bursts;

static atomic_bool is_guarding;

struct rte_rcu_qsbr *const sl_memif_bursts = &bursts.rcu;

void sl_memif_guard(void)
{
	if (is_guarding)
		return;
	RTE_VERIFY(rte_rcu_qsbr_get_memsize(RTE_MAX_LCORE) <= sizeof(bursts));
	rte_rcu_qsbr_init(sl_memif_bursts, RTE_MAX_LCORE);
	for (unsigned lcore = 0; lcore < RTE_MAX_LCORE; lcore++)
		rte_rcu_qsbr_thread_register(sl_memif_bursts, lcore);
	is_guarding = true;
}

/* ThreadSanitizer must see every mapping itself. */
#ifndef __SANITIZE_THREAD__
/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
void *mmap64(void *address, size_t bytes, int protection, int flags, int fd, off64_t offset)
{
	if (is_guarding && flags == MAP_SHARED && bytes <= POPULATE_MAX_BYTES &&
	    rte_thread_is_intr())
		flags |= MAP_POPULATE;
	/* NOLINTNEXTLINE(performance-no-int-to-ptr) */
	return (void *)syscall(SYS_mmap, address, bytes, protection, flags, fd, offset);
}

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int munmap(void *address, size_t bytes)
{
	if (is_guarding && rte_thread_is_intr())
		rte_rcu_qsbr_synchronize(sl_memif_bursts, RTE_QSBR_THRID_INVALID);
	return (int)syscall(SYS_munmap, address, bytes);
}
#endif
