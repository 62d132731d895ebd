/* A worker is one thread that polls RX queues, sends for ports, or both.
 *
 * A packet for a port of the same worker goes straight to that port's egress. For another worker's
 * port it crosses a ring that only those two use, one for each RX worker and port whatever the
 * levels, so order holds. The RX worker receives only when its rings have room for a burst: none
 * is dropped between cores, and the TX worker empties them even while its device is stuck.
 *
 * A worker never blocks, allocates, logs or locks. Any thread may read its counters. */
#pragma once

#include "classify/macs.h"
#include "dataplane/ingress.h"
#include "dataplane/port.h"

#define SL_WORKERS_MAX (2 * SL_CORES_MAX)
#define SL_HANDOFF_PACKETS 1024

_Static_assert(SL_PORTS_MAX <= SL_MAC_PORTS_MAX, "an entry has five bits for the port");

/* All that can change while workers run. Immutable once published. */
struct sl_settings {
	uint64_t generation;
	struct sl_switch_config global;
	struct sl_egress_config ports[SL_PORTS_MAX];
	struct sl_middlebox_settings middlebox;

	/* The control thread's, once it has been replaced. */
	struct sl_settings *older;
	uint64_t rcu_token;
	bool owns_functions; /* no newer settings have them */
};

void sl_settings_destroy(struct sl_settings *settings);

/* What a switch's workers have in common. */
struct sl_shared {
	/* The control thread stores with release, and a worker loads with acquire on each turn. */
	_Atomic(struct sl_settings *) settings;
	struct rte_rcu_qsbr *rcu;
	_Atomic uint64_t stop_by_ns; /* SL_NEVER until it stops */
	/* A worker takes itself off with release after its last hand-off, so whoever then loads 0
	 * with acquire sees all that the rings will ever hold. */
	_Atomic unsigned receiving_workers;

	struct sl_port *ports;
	struct sl_reads *reads;
	struct sl_macs *macs; /* NULL without a bridge */
};

/* One RX queue. */
struct sl_input {
	struct sl_port *port;
	uint16_t port_index, queue;
	uint32_t remote_destinations; /* the ports behind rings */
	sl_counter packets, bytes, finished_checksums;
	sl_counter dropped[SL_DROP_COUNT];
};

/* An RX worker's way to one port. */
struct sl_outlet {
	struct rte_ring *ring; /* NULL if the port is the worker's own */
	unsigned room_packets; /* at least so many are free in it */
	sl_counter copied_packets, uncopied_packets;
};

/* A port that a worker sends for. */
struct sl_served_port {
	unsigned port_index;
	struct sl_egress *egress;
	struct sl_middlebox *middlebox; /* may be NULL */
	unsigned ring_count;
	struct rte_ring *rings[SL_CORES_MAX];
};

struct sl_worker {
	struct sl_thread thread;
	char name[16];
	unsigned index;
	bool receives, sends;
	struct sl_shared *shared;

	uint64_t generation; /* of the settings that it follows */
	bool spins;
	uint64_t now_ns;
	bool is_clock_fresh;	    /* nothing has been received since it was read */
	struct sl_ingress *ingress; /* NULL if it has no inputs */

	unsigned input_count, output_count;
	struct sl_input *inputs;
	struct sl_outlet outlets[SL_PORTS_MAX];
	struct sl_served_port outputs[SL_PORTS_MAX];

	bool has_functions;
	unsigned function_turn; /* the output whose functions ran last */
	uint64_t batch_ns, functions_ended_ns;

	sl_counter busy_ns; /* in turns that moved a packet */
	sl_counter slept_ns;
};

/* A worker's thread. It returns once the switch has stopped and its ports are empty. */
void sl_worker_run(struct sl_thread *thread);

/* In place of that thread, for a switch that is not started: one turn, which never sleeps. */
void sl_worker_step(struct sl_worker *worker);
bool sl_worker_holds_packets(const struct sl_worker *worker);
