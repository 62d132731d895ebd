/* What is offered to the simulated link, which has a rate of 1: a file of arrivals, or classes of
 * messages that arrive by one of Roberts and Rossi's models.
 *
 *	open		batches arrive on their own; a batch is often one message
 *	partly open	bursts arrive on their own, and each batch of one follows the end of the
 *last closed		each client's next batch follows the end of its last, for ever
 *
 * Immutable once completed, so any thread may read it. */
#pragma once

#include "lab/sim/arrivals.h"
#include "model/batch.h"
#include "model/law.h"

#define SL_SCENARIO_CLASSES_MAX 32
#define SL_SCENARIO_CLIENTS_MAX 1000000

struct sl_class {
	const char *name;
	char *sizes_name; /* the part of it before the keys */
	struct sl_law sizes;
	struct sl_law gaps;  /* between arrivals, or a client's batches; the load sets its mean */
	struct sl_law think; /* between a burst's batches; without a mean, a batch's own time */
	struct sl_count_law width, burst;
	double share;	  /* of the load */
	uint32_t clients; /* 0 unless closed */
};

/* Poisson arrivals of single messages, still without sizes. */
struct sl_class sl_class_default(void);

/* KEY is width, burst, think, gaps, clients or share. The error starts with what it quotes. */
bool sl_class_set(struct sl_class *class, const char *key, const char *value,
		  struct sl_error *error);

/* The mean work in one of its batches. */
static inline double sl_class_batch_size(const struct sl_class *class)
{
	return class->sizes.mean * class->width.mean;
}

/* Starts zeroed. */
struct sl_scenario {
	struct sl_arrivals *file; /* or else the classes */
	struct sl_class classes[SL_SCENARIO_CLASSES_MAX];
	unsigned class_count;

	/* Set by sl_scenario_complete(). */
	struct sl_workload *table; /* the sizes of all messages, for formulas and thresholds */
	double table_unit;	   /* its bytes in a size of 1 */
	double mean_size;
	double ticks;  /* that the simulation counts in a size of 1 */
	bool in_bytes; /* a size of 1 is known to be a byte */
	bool is_closed, has_batches, has_bursts;
};

/* TEXT is a law or a workload's name, and then any ",KEY=VALUE". It must outlive the scenario. A
 * workload waits for sl_scenario_complete(), so a failure here is wrong usage. */
bool sl_scenario_add(struct sl_scenario *scenario, const char *text,
		     const struct sl_class *defaults, struct sl_error *error);
bool sl_scenario_complete(struct sl_scenario *scenario, const struct sl_workload_options *options,
			  struct sl_error *error);
void sl_scenario_free(struct sl_scenario *scenario);
