/* Turns one run's finished messages into figures, in memory that does not grow. It takes ticks, and
 * gives the scenario's own unit. Owned by the run. */
#pragma once

#include "lab/sim/sweep.h"

/* Every run has three links, which get the same messages. */
enum sl_sim_link {
	SL_SIM_OWN,
	SL_SIM_PS,   /* for starvation stretch */
	SL_SIM_SRPT, /* for letup */
	SL_SIM_LINKS
};

struct sl_tally_message {
	double size;
	double completions[SL_SIM_LINKS];
	/* The time that went to later arrivals, and how many messages that stands for; 0 if it was
	 * not measured. */
	double overtaken, overtaken_weight;
	uint16_t level;
	uint8_t class;
	bool is_sampled;
};

struct sl_tally *sl_tally_create(const struct sl_sweep *sweep, const struct sl_sweep_point *point);
void sl_tally_destroy(struct sl_tally *tally);

void sl_tally_message(struct sl_tally *tally, const struct sl_tally_message *message);
void sl_tally_batch(struct sl_tally *tally, unsigned class, double completion);

/* Fills in a figure for each of the sweep's groups, and the bands. DURATION is from the first
 * measured arrival to the last departure. */
void sl_tally_finish(const struct sl_tally *tally, double duration, struct sl_figures *groups,
		     struct sl_sweep_band *bands);
