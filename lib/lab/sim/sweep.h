/* The message-level simulator. A sweep has a point for each load and scheduler, and each point is
 * the mean of several independent runs.
 *
 *	sweep.c		deals the runs out to threads, and averages them
 *	run.c		one run: takes batches from a feed, and drives stations
 *	tally.c		turns a run's finished messages into figures
 *	formula.c	the same figures from theory
 *
 * Run r of every point has the same seed, so in the open model schedulers are compared on the same
 * messages. Results depend on neither the number of threads nor the other points. */
#pragma once

#include "lab/completions.h"
#include "lab/sim/scenario.h"
#include "lab/sim/scheduler.h"
#include "model/ads.h"
#include "sched/sampling.h"

#define SL_SWEEP_LOADS_MAX 1000
#define SL_SWEEP_RUNS_MAX 100000 /* of all points together */

/* docs/sim.md defines them. */
enum sl_figure {
	SL_FIGURE_MEAN_SIZE,
	SL_FIGURE_UTILISATION,
	SL_FIGURE_SAMPLED,
	SL_FIGURE_COMPLETION,
	SL_FIGURE_MEDIAN_COMPLETION,
	SL_FIGURE_P99_COMPLETION,
	SL_FIGURE_SLOWDOWN,
	SL_FIGURE_MEDIAN_SLOWDOWN,
	SL_FIGURE_P99_SLOWDOWN,
	SL_FIGURE_IMPOLITENESS,
	SL_FIGURE_BATCH_COMPLETION,
	SL_FIGURE_STRETCH,
	SL_FIGURE_MAX_STRETCH,
	SL_FIGURE_STARVED,
	SL_FIGURE_LETUP,
	SL_FIGURE_COUNT
};

/* The figures of a set of messages. NaN where there is none. */
struct sl_figures {
	uint64_t messages;
	double values[SL_FIGURE_COUNT];
};

/* Figures are given for groups of messages: all, each class if there are several, and if a
 * scheduler samples, those that are not sampled and those that are. */
#define SL_SWEEP_GROUPS_MAX (1 + SL_SCENARIO_CLASSES_MAX + 2)

struct sl_sweep_group {
	struct sl_figures mean;
	double ci95[SL_FIGURE_COUNT]; /* half the interval's width */
	double formula[SL_FIGURE_COUNT];
};

/* The means of the messages in one band of sizes. */
struct sl_sweep_band {
	uint64_t messages;
	double size, completion, slowdown;
};

struct sl_sweep_point {
	const struct sl_scheduler *scheduler;
	double load;
	double *thresholds; /* if it ranks by level */
	unsigned threshold_count;
	struct sl_sweep_group *groups;
	struct sl_sweep_band bands[SL_COMPLETION_BANDS];
};

struct sl_sweep {
	/* The caller's. */
	struct sl_scenario scenario;
	const struct sl_scheduler *schedulers[SL_SCHEDULER_COUNT];
	double loads[SL_SWEEP_LOADS_MAX];
	double thresholds[SL_ADS_MAX_LEVELS - 1]; /* for ads; without any, the best for GOAL */
	unsigned scheduler_count, load_count, threshold_count;
	struct sl_ads_goal goal;
	struct sl_sampling sampling;
	double packet_size;
	bool sift_moves_whole;
	uint64_t messages, warmup; /* of each run: measured, and before those */
	uint64_t runs, seed, threads;

	/* Results. */
	struct sl_sweep_point *points; /* by load, and then by scheduler */
	unsigned point_count, group_count;
	unsigned unsampled_group; /* the sampled follow; 0 if no scheduler samples */
};

/* Calls PROGRESS, unless that is NULL, a few times a second on the caller's thread. */
bool sl_sweep_run(struct sl_sweep *sweep, void (*progress)(double share), struct sl_error *error);
void sl_sweep_free(struct sl_sweep *sweep);

const char *sl_sweep_group_name(const struct sl_sweep *sweep, unsigned group);
