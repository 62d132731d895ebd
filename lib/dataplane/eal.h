/* Starts DPDK's environment (the EAL) from what a program needs, and lends out its threads.
 *
 * It probes no device that is not named, takes hugepages if enough are free, and shares no lock
 * with another DPDK process. An argument of the user's replaces the ones that it conflicts with.
 * All of it belongs to the main thread, and the EAL starts once in a process. */
#pragma once

#include <sched.h>

#include "config/config.h"

/* What DPDK's tools call us: dpdk-telemetry.py --file-prefix shortlane. */
#define SL_EAL_PREFIX "shortlane"

struct sl_eal_needs {
	unsigned thread_count; /* for sl_eal_launch() */
	cpu_set_t cpus;	       /* those that threads will be pinned to; the others keep off them */
	uint64_t pool_bytes;
	enum sl_hugepages hugepages;
	bool exports_memory; /* a device has another process map our packets */
	unsigned pci_count;
	const char *pci_devices[SL_PORTS_MAX];
};

/* Adds a thread on CPU, which may be SL_ANY_CORE. */
void sl_eal_need_thread(struct sl_eal_needs *needs, int cpu);
/* With what the EAL and the drivers take for themselves. */
uint64_t sl_eal_memory_bytes(const struct sl_eal_needs *needs);

/* Whether this process may run on each of those CPUs. */
bool sl_eal_check_cpus(const cpu_set_t *wanted, struct sl_error *error);

/* ARGUMENTS are the user's, for the EAL. DPDK's log is left held back; see eal_log.h. */
bool sl_eal_start(const struct sl_eal_needs *needs, char **arguments, int argument_count,
		  struct sl_error *error);
/* Does nothing if it has not started. */
void sl_eal_stop(void);

/* Whether a NIC or another process may reach packets directly, so that they must lie in the EAL's
 * own memory. */
bool sl_eal_shares_memory(void);

struct sl_thread {
	void (*run)(struct sl_thread *thread);
	const char *name;
	int cpu; /* or SL_ANY_CORE, which leaves it to the kernel */
	bool is_launched;
	unsigned lcore;
};

bool sl_eal_launch(struct sl_thread *thread, struct sl_error *error);
/* Waits for it to return, if it was launched. */
void sl_eal_join(struct sl_thread *thread);
