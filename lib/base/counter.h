/* A number that one thread writes and any thread may read.
 *
 * With a single writer no locked instruction is needed: an update is a plain load and store. A
 * reader sees each counter whole, but two counters not at the same instant. */
#pragma once

#include <stdatomic.h>
#include <stdint.h>

typedef _Atomic uint64_t sl_counter;

static inline uint64_t sl_counter_get(const sl_counter *counter)
{
	return atomic_load_explicit(counter, memory_order_relaxed);
}

static inline void sl_counter_set(sl_counter *counter, uint64_t value)
{
	atomic_store_explicit(counter, value, memory_order_relaxed);
}

static inline void sl_counter_add(sl_counter *counter, uint64_t amount)
{
	sl_counter_set(counter, sl_counter_get(counter) + amount);
}
