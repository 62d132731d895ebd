#include "lab/sim/tally.h"

#include <stdlib.h>

#include "base/histogram.h"
#include "base/memory.h"

/* A table of completions counts whole bytes and nanoseconds. The mean size is made about this many
 * of each, so that its bands and buckets reach far enough both ways. */
#define MEAN_BYTES_DIGITS 6
#define MEAN_NS_BITS 16

/* Messages of nearly one size. Impoliteness is defined for a size, as one mean over another. */
struct cell {
	uint64_t messages;
	double overtaken, completion;
};

struct group {
	struct sl_completions *completions;
	struct cell *cells;
	uint64_t sampled, starved, batches;
	double work, srpt_completion, batch_completion, stretch, max_stretch;
};

struct sl_tally {
	const struct sl_sweep *sweep;
	double tick_bytes, tick_ns;
	size_t cell_count;
	struct group groups[SL_SWEEP_GROUPS_MAX];
};

struct sl_tally *sl_tally_create(const struct sl_sweep *sweep, const struct sl_sweep_point *point)
{
	struct sl_tally *tally = sl_alloc(1, sizeof(*tally));
	double mean_ticks = sweep->scenario.mean_size * sweep->scenario.ticks;

	tally->sweep = sweep;
	tally->tick_bytes = pow(10, MEAN_BYTES_DIGITS - floor(log10(mean_ticks)));
	tally->tick_ns = ldexp(1, MEAN_NS_BITS - ilogb(mean_ticks));
	tally->cell_count = SL_HISTOGRAM_BUCKETS + point->threshold_count;
	for (unsigned i = 0; i < sweep->group_count; i++) {
		tally->groups[i].completions = sl_completions_create();
		tally->groups[i].cells = sl_alloc(tally->cell_count, sizeof(struct cell));
	}
	return tally;
}

void sl_tally_destroy(struct sl_tally *tally)
{
	for (unsigned i = 0; tally && i < tally->sweep->group_count; i++) {
		sl_completions_destroy(tally->groups[i].completions);
		free(tally->groups[i].cells);
	}
	free(tally);
}

static void add_to_group(const struct sl_tally *tally, struct group *group,
			 const struct sl_tally_message *message)
{
	double completion = message->completions[SL_SIM_OWN];
	double stretch = completion / message->completions[SL_SIM_PS];
	uint64_t bytes = (uint64_t)SL_MIN(message->size * tally->tick_bytes + 0.5, 0x1p62);
	/* Levels rise with size, so adding the level parts a cell at each threshold. */
	struct cell *cell = &group->cells[sl_histogram_bucket(bytes) + message->level];

	sl_completions_add(group->completions, bytes, completion * tally->tick_ns,
			   message->size * tally->tick_ns);
	cell->messages++;
	cell->overtaken += message->overtaken_weight * message->overtaken;
	cell->completion += message->overtaken_weight * completion;
	group->work += message->size;
	group->sampled += message->is_sampled;
	group->srpt_completion += message->completions[SL_SIM_SRPT];
	group->stretch += stretch;
	group->max_stretch = SL_MAX(group->max_stretch, stretch);
	group->starved += stretch > 1;
}

void sl_tally_message(struct sl_tally *tally, const struct sl_tally_message *message)
{
	const struct sl_sweep *sweep = tally->sweep;

	add_to_group(tally, tally->groups, message);
	if (sweep->scenario.class_count > 1)
		add_to_group(tally, &tally->groups[1 + message->class], message);
	if (sweep->unsampled_group)
		add_to_group(tally, &tally->groups[sweep->unsampled_group + message->is_sampled],
			     message);
}

void sl_tally_batch(struct sl_tally *tally, unsigned class, double completion)
{
	tally->groups->batches++;
	tally->groups->batch_completion += completion;
	if (tally->sweep->scenario.class_count > 1) {
		tally->groups[1 + class].batches++;
		tally->groups[1 + class].batch_completion += completion;
	}
}

static double impoliteness(const struct sl_tally *tally, const struct group *group)
{
	double sum = 0, messages = 0;

	for (const struct cell *cell = group->cells; cell < group->cells + tally->cell_count;
	     cell++) {
		if (cell->completion > 0) {
			sum += (double)cell->messages * cell->overtaken / cell->completion;
			messages += (double)cell->messages;
		}
	}
	return sum / messages;
}

static struct sl_figures figures_of(const struct sl_tally *tally, const struct group *group,
				    double duration)
{
	struct sl_completion_row all = sl_completions_total(group->completions);
	double ticks = tally->sweep->scenario.ticks, unit_ns = tally->tick_ns * ticks;
	double messages = (double)all.messages;

	return (struct sl_figures){
		all.messages,
		{
			[SL_FIGURE_MEAN_SIZE] = group->work / messages / ticks,
			[SL_FIGURE_UTILISATION] = group->work / duration,
			[SL_FIGURE_SAMPLED] = tally->sweep->unsampled_group
						      ? (double)group->sampled / messages
						      : NAN,
			[SL_FIGURE_COMPLETION] = all.completion_ns.mean / unit_ns,
			[SL_FIGURE_MEDIAN_COMPLETION] = all.completion_ns.median / unit_ns,
			[SL_FIGURE_P99_COMPLETION] = all.completion_ns.p99 / unit_ns,
			[SL_FIGURE_SLOWDOWN] = all.slowdown.mean,
			[SL_FIGURE_MEDIAN_SLOWDOWN] = all.slowdown.median,
			[SL_FIGURE_P99_SLOWDOWN] = all.slowdown.p99,
			[SL_FIGURE_IMPOLITENESS] = impoliteness(tally, group),
			[SL_FIGURE_BATCH_COMPLETION] =
				group->batch_completion / (double)group->batches / ticks,
			[SL_FIGURE_STRETCH] = group->stretch / messages,
			[SL_FIGURE_MAX_STRETCH] = all.messages ? group->max_stretch : NAN,
			[SL_FIGURE_STARVED] = (double)group->starved / messages,
			[SL_FIGURE_LETUP] = all.completion_ns.mean / tally->tick_ns * messages /
					    group->srpt_completion,
		}
	};
}

void sl_tally_finish(const struct sl_tally *tally, double duration, struct sl_figures *groups,
		     struct sl_sweep_band *bands)
{
	double ticks = tally->sweep->scenario.ticks;

	for (unsigned i = 0; i < tally->sweep->group_count; i++)
		groups[i] = figures_of(tally, &tally->groups[i], duration);
	for (unsigned i = 0; i < SL_COMPLETION_BANDS; i++) {
		struct sl_completion_row row = sl_completions_band(tally->groups->completions, i);

		bands[i] = (struct sl_sweep_band){ row.messages,
						   row.mean_bytes / tally->tick_bytes / ticks,
						   row.completion_ns.mean / tally->tick_ns / ticks,
						   row.slowdown.mean };
	}
}
