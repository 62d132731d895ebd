/* Chooses one port's thresholds from the traffic that it is offered.
 *
 *	if (sl_tuner_run(tuner, counters, &egress, &port->tuning, now_ns, &thresholds))
 *		... give the egress those thresholds ...
 *
 * It reads the egress's counters and is told the time, so the control thread and a replay drive
 * the same code. docs/tuning.md gives its rules. For one thread at a time. */
#pragma once

#include "dataplane/egress.h"
#include "model/workload.h"

struct sl_tuner;

struct sl_tuner_status {
	double load;	   /* offered lately, as a share of the rate; NaN if that is unknown */
	uint64_t messages; /* in all; an estimate where the worker sampled */
	uint64_t swaps;
	char reason[320]; /* a sentence on why the thresholds are what they are */
};

struct sl_tuner *sl_tuner_create(void);
void sl_tuner_destroy(struct sl_tuner *tuner);

/* EGRESS is what the port follows now, with its real rate and thresholds. True if it should change
 * to THRESHOLDS. Call it at sl_tuner_next_ns(), or as often as is convenient, and for every port:
 * where thresholds are fixed it only measures the load. A call takes at most milliseconds. */
bool sl_tuner_run(struct sl_tuner *tuner, const struct sl_egress_counters *counters,
		  const struct sl_egress_config *egress, const struct sl_tuning_config *tuning,
		  uint64_t now_ns, struct sl_thresholds *thresholds);

/* When it next wants to look. 0 before the first call. */
uint64_t sl_tuner_next_ns(const struct sl_tuner *tuner);

const struct sl_tuner_status *sl_tuner_status(const struct sl_tuner *tuner);

/* The sizes of all messages that a port has been offered, each rounded up by at most a sixteenth,
 * for sl_workload_write(). Fails if there have been none. */
struct sl_workload *sl_tuner_workload(const struct sl_egress_counters *counters,
				      struct sl_error *error);
