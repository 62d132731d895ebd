/* The batches of one run of a scenario, in order of time. Times and sizes are in its ticks.
 * Owned by the run. */
#pragma once

#include <math.h>

#include "base/heap.h"
#include "lab/sim/scenario.h"

struct sl_sim_batch {
	uint32_t width;
	uint32_t class;
	uint32_t following; /* batches of its burst */
};

struct sl_feed {
	const struct sl_scenario *scenario;
	struct sl_random random;
	uint64_t messages_left;
	size_t row;				    /* of a file */
	double gap_scales[SL_SCENARIO_CLASSES_MAX]; /* from a law's values to times */

	/* What will send next: each class's own arrivals, and bursts and clients that are thinking.
	 */
	struct sl_heap due;
	struct sl_sim_sender *senders;
	uint32_t fresh_sender, free_sender;
};

/* The last batch is whole, so it may go past MESSAGES. Free the feed even after a failure. */
bool sl_feed_init(struct sl_feed *feed, const struct sl_scenario *scenario, double load,
		  uint64_t messages, struct sl_random random, struct sl_error *error);
void sl_feed_free(struct sl_feed *feed);

/* When the next batch arrives, unless the end of another brings one sooner; or INFINITY. */
static inline double sl_feed_next_time(const struct sl_feed *feed)
{
	if (!feed->messages_left)
		return INFINITY;
	if (feed->scenario->file)
		return feed->scenario->file->rows[feed->row].time;
	return feed->due.count ? sl_heap_top(&feed->due).key : INFINITY;
}

/* Takes that batch. The caller then takes the size of each of its messages. */
struct sl_sim_batch sl_feed_take(struct sl_feed *feed);
double sl_feed_take_size(struct sl_feed *feed, const struct sl_sim_batch *batch);

bool sl_feed_batch_ended(struct sl_feed *feed, const struct sl_sim_batch *batch, double time,
			 struct sl_error *error);
