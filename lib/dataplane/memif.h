/* Keeps a memif peer's death from killing us, and its arrival from stalling a worker.
 *
 * When the peer goes, DPDK's driver unmaps their shared memory on the EAL's interrupt thread, even
 * if a worker is in the middle of a burst. It offers no hook before that. So this file defines
 * munmap(), which on that thread first waits for the bursts in progress. Later bursts find the port
 * disconnected and touch nothing.
 *
 * That thread maps the memory too, and leaves a worker to take a page fault for every second
 * buffer. So mmap() there fills the pages in, before the link comes up. mlockall() would do the
 * same, but needs a privilege. */
#pragma once

#include <rte_rcu_qsbr.h>

extern struct rte_rcu_qsbr *const sl_memif_bursts;

/* Before a memif device starts. */
void sl_memif_guard(void);

/* Around each burst, on an EAL thread. */
static inline void sl_memif_enter(void)
{
	rte_rcu_qsbr_thread_online(sl_memif_bursts, rte_lcore_id());
}

static inline void sl_memif_leave(void)
{
	rte_rcu_qsbr_thread_offline(sl_memif_bursts, rte_lcore_id());
}
