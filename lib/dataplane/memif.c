#include "dataplane/memif.h"

#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <rte_interrupts.h>

#include "base/common.h"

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

/* ThreadSanitizer must see every munmap() itself. */
#ifndef __SANITIZE_THREAD__
/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int munmap(void *address, size_t bytes)
{
	if (is_guarding && rte_thread_is_intr())
		rte_rcu_qsbr_synchronize(sl_memif_bursts, RTE_QSBR_THRID_INVALID);
	return (int)syscall(SYS_munmap, address, bytes);
}
#endif
