#include "tsan.h"

#ifdef __SANITIZE_THREAD__

#include <dlfcn.h>
#include <rte_launch.h>
#include <rte_mempool.h>
#include <sanitizer/tsan_interface.h>

void tsan_give(void *const *mbufs, unsigned count)
{
	for (unsigned i = 0; i < count; i++)
		__tsan_release(mbufs[i]);
}

void tsan_take(void *const *mbufs, unsigned count)
{
	for (unsigned i = 0; i < count; i++)
		__tsan_acquire(mbufs[i]);
}

static struct rte_mempool_ops_table drivers;

static int put(struct rte_mempool *pool, void *const *mbufs, unsigned count)
{
	tsan_give(mbufs, count);
	return drivers.ops[pool->ops_index].enqueue(pool, mbufs, count);
}

static int get(struct rte_mempool *pool, void **mbufs, unsigned count)
{
	int failure = drivers.ops[pool->ops_index].dequeue(pool, mbufs, count);

	tsan_take(mbufs, failure ? 0 : count);
	return failure;
}

void tsan_watch_pools(void)
{
	drivers = rte_mempool_ops_table;
	for (unsigned i = 0; i < drivers.num_ops; i++) {
		rte_mempool_ops_table.ops[i].enqueue = put;
		rte_mempool_ops_table.ops[i].dequeue = get;
	}
}

/* These stand in front of the EAL's own, so that an lcore is joined as a thread is. Its launch goes
 * through a pipe, which the sanitizer sees. */
static lcore_function_t *functions[RTE_MAX_LCORE];

static int run_lcore(void *argument)
{
	lcore_function_t **function = &functions[rte_lcore_id()];
	int result = (*function)(argument);

	__tsan_release(function);
	return result;
}

int rte_eal_remote_launch(lcore_function_t *function, void *argument, unsigned lcore)
{
	__typeof__(rte_eal_remote_launch) *real = dlsym(RTLD_NEXT, __func__);

	functions[lcore] = function;
	return real(run_lcore, argument, lcore);
}

int rte_eal_wait_lcore(unsigned lcore)
{
	__typeof__(rte_eal_wait_lcore) *real = dlsym(RTLD_NEXT, __func__);
	int result = real(lcore);

	__tsan_acquire(&functions[lcore]);
	return result;
}

/* A volatile word is how DPDK's rings write a relaxed atomic: it is no race, and orders nothing. */
#define RELAXED(name)                                                                              \
	void name(void *address);                                                                  \
	void name(void *address SL_UNUSED)                                                         \
	{                                                                                          \
	}

RELAXED(__tsan_volatile_read1)
RELAXED(__tsan_volatile_read2)
RELAXED(__tsan_volatile_read4)
RELAXED(__tsan_volatile_read8)
RELAXED(__tsan_volatile_write1)
RELAXED(__tsan_volatile_write2)
RELAXED(__tsan_volatile_write4)
RELAXED(__tsan_volatile_write8)

#endif
