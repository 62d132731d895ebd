/* The running switch: its ports, its workers, and the settings that they follow.
 *
 *	sl_switch_start_eal(config, eal_arguments, count, error);
 *	struct sl_switch *sw = sl_switch_create(config, error);
 *	sl_switch_start(sw, error);
 *	while (wanted)
 *		sl_switch_tend(sw), and sl_switch_apply() for each change;
 *	sl_switch_stop(sw);
 *	... the counters are now final ...
 *	sl_switch_destroy(sw);
 *	sl_eal_stop();
 *
 * All of these belong to the control thread, which may also read the structures below. */
#pragma once

#include "dataplane/worker.h"

struct sl_switch {
	unsigned port_count, worker_count;
	struct sl_port *ports; /* in the configuration's order */
	struct sl_worker *workers[SL_WORKERS_MAX];
	struct rte_mempool *pools[SL_PORTS_MAX]; /* each under the first port that uses it */
	struct sl_shared shared;
	struct sl_settings *retired;	 /* replaced, but perhaps still in a worker's hands */
	uint64_t started_ns, stopped_ns; /* by sl_clock_ns(); 0 until then */
	uint64_t swept_ns;		 /* the MAC table */
};

/* What a port has received, and what became of the packets meant for it. Over all ports,
 * rx_packets + copied_packets = tx_packets + queued_packets + dropped: exactly once the switch has
 * stopped, and but for the bursts in hand while it runs. Bytes leave out FCS and framing. */
struct sl_port_totals {
	uint64_t rx_packets, rx_bytes, tx_packets, tx_bytes;
	uint64_t copied_packets; /* made for this port, by flooding */
	uint64_t queued_packets;
	uint64_t finished_checksums; /* that Linux had left to a NIC */
	uint64_t dropped[SL_DROP_COUNT];
	struct sl_device_losses device; /* outside that sum: the switch never held them */
};

/* Starts the EAL with the CPUs, memory and PCI devices that CONFIG needs. A program that makes
 * devices or threads of its own adds to sl_switch_eal_needs() and calls sl_eal_start() itself. */
bool sl_switch_start_eal(const struct sl_config *config, char **arguments, int argument_count,
			 struct sl_error *error);
struct sl_eal_needs sl_switch_eal_needs(const struct sl_config *config);

/* Opens the devices. It copies what it needs of CONFIG. */
struct sl_switch *sl_switch_create(const struct sl_config *config, struct sl_error *error);
/* Stops it if it runs, and closes the devices. */
void sl_switch_destroy(struct sl_switch *sw);

bool sl_switch_start(struct sl_switch *sw, struct sl_error *error);
/* Stops receiving, sends what is queued for up to the drain time, and drops the rest. */
void sl_switch_stop(struct sl_switch *sw);

/* Hands the workers CONFIG's live keys, all or none. Its other keys must not have changed. A port
 * whose thresholds stay automatic keeps those that it has. No worker waits for this; it returns
 * once they all follow it, or after a tenth of a second if one is held up. */
bool sl_switch_apply(struct sl_switch *sw, const struct sl_config *config, struct sl_error *error);
/* The same for one port's thresholds, for the tuner. */
void sl_switch_set_thresholds(struct sl_switch *sw, unsigned port,
			      const struct sl_thresholds *thresholds);
/* And for costs and fairness, for the steward. */
void sl_switch_set_middlebox(struct sl_switch *sw, const struct sl_middlebox_settings *middlebox);

/* Watches links, ages MAC addresses and frees old settings. Due about ten times a second. */
void sl_switch_tend(struct sl_switch *sw);

/* What the workers follow now, with each port's real rate and thresholds. Valid until the next
 * call that changes or tends the switch. */
const struct sl_settings *sl_switch_settings(const struct sl_switch *sw);

struct sl_port_totals sl_switch_port_totals(struct sl_switch *sw, unsigned port);
/* Time spent forwarding so far. */
double sl_switch_seconds(const struct sl_switch *sw);
