#include "lab/sim/sweep.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/memory.h"
#include "lab/sim/formula.h"
#include "lab/sim/run.h"

#define PROGRESS_NS (200 * SL_NS_PER_MS)

/* What the threads share. Each result is written by one, and read after all have been joined. */
struct work {
	const struct sl_sweep *sweep;
	struct sl_run_result *results; /* by point, and then by run */
	size_t count;
	_Atomic size_t next;
};

struct worker {
	struct work *work;
	pthread_t thread;
	sl_counter arrived;
	bool failed;
	struct sl_error error; /* also keeps its counter off the next one's cache line */
};

static void *take_runs(void *argument)
{
	struct worker *worker = argument;
	struct work *work = worker->work;
	const struct sl_sweep *sweep = work->sweep;

	for (size_t i; (i = work->next++) < work->count;) {
		if (!sl_run(sweep, &sweep->points[i / sweep->runs], i % sweep->runs,
			    &worker->arrived, &work->results[i], &worker->error)) {
			worker->failed = true;
			work->next = work->count;
		}
	}
	return NULL;
}

static bool join_within_a_moment(pthread_t thread)
{
	struct timespec until;

	clock_gettime(CLOCK_REALTIME, &until);
	until.tv_sec += (time_t)((until.tv_nsec + PROGRESS_NS) / SL_NS_PER_S);
	until.tv_nsec = (long)((until.tv_nsec + PROGRESS_NS) % SL_NS_PER_S);
	return pthread_timedjoin_np(thread, NULL, &until) != ETIMEDOUT;
}

static double share_done(const struct work *work, const struct worker *workers, size_t count)
{
	double arrived = 0;

	for (size_t i = 0; i < count; i++)
		arrived += (double)sl_counter_get(&workers[i].arrived);
	return fmin(arrived / (double)work->count /
			    (double)(work->sweep->warmup + work->sweep->messages),
		    1);
}

/* Makes do with as many threads as can be started. */
static bool run_all(struct work *work, void (*progress)(double share), struct sl_error *error)
{
	size_t wanted = SL_MIN(work->sweep->threads, work->count), count = 0;
	struct worker *workers = sl_alloc(wanted, sizeof(*workers));
	int failure = 0;

	while (count < wanted && !failure) {
		workers[count].work = work;
		failure = pthread_create(&workers[count].thread, NULL, take_runs, &workers[count]);
		count += !failure;
	}

	bool ok = count || sl_fail(error, "cannot start a thread: %s", strerror(failure));

	for (size_t i = 0; i < count; i++) {
		while (!join_within_a_moment(workers[i].thread))
			if (progress)
				progress(share_done(work, workers, count));
		if (workers[i].failed) {
			*error = workers[i].error;
			ok = false;
		}
	}
	free(workers);
	return ok;
}

/* The 97.5th percentile of Student's t. Past the table, Fisher's expansion is within 0.1%. */
static double student_t(double freedom)
{
	static const double first[] = { NAN, 12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365 };

	if (freedom < 8)
		return first[(int)fmax(freedom, 0)];
	return 1.95996 + (2.3723 + (2.8225 + 2.556 / freedom) / freedom) / freedom;
}

/* Leaves out the runs that have no such figure. */
static void average_figure(struct sl_sweep_group *group, unsigned index, enum sl_figure figure,
			   const struct sl_run_result *results, size_t runs)
{
	double count = 0, mean = 0, squares = 0, max = NAN;

	for (size_t i = 0; i < runs; i++) {
		double value = results[i].groups[index].values[figure], step = value - mean;

		if (isnan(value))
			continue;
		mean += step / ++count;
		squares += step * (value - mean);
		max = fmax(max, value);
	}

	bool is_mean = count && figure != SL_FIGURE_MAX_STRETCH;

	group->mean.values[figure] = is_mean ? mean : max;
	group->ci95[figure] =
		is_mean ? student_t(count - 1) * sqrt(squares / (count - 1) / count) : NAN;
}

static void merge_band(struct sl_sweep_band *band, const struct sl_sweep_band *more)
{
	if (!more->messages)
		return;
	band->messages += more->messages;

	double part = (double)more->messages / (double)band->messages;

	band->size += part * (more->size - band->size);
	band->completion += part * (more->completion - band->completion);
	band->slowdown += part * (more->slowdown - band->slowdown);
}

static void average(const struct sl_sweep *sweep, struct sl_sweep_point *point,
		    const struct sl_run_result *results)
{
	for (unsigned group = 0; group < sweep->group_count; group++)
		for (enum sl_figure figure = 0; figure < SL_FIGURE_COUNT; figure++)
			average_figure(&point->groups[group], group, figure, results, sweep->runs);
	for (size_t i = 0; i < sweep->runs; i++) {
		for (unsigned group = 0; group < sweep->group_count; group++)
			point->groups[group].mean.messages += results[i].groups[group].messages;
		for (unsigned band = 0; band < SL_COMPLETION_BANDS; band++)
			merge_band(&point->bands[band], &results[i].bands[band]);
	}
}

static void prepare_points(struct sl_sweep *sweep)
{
	sweep->group_count =
		1 + (sweep->scenario.class_count > 1 ? sweep->scenario.class_count : 0);
	for (unsigned i = 0; i < sweep->scheduler_count; i++)
		if (sweep->schedulers[i]->ranking == SL_RANK_SAMPLING)
			sweep->unsampled_group = sweep->group_count;
	sweep->group_count += sweep->unsampled_group ? 2 : 0;
	sweep->point_count = sweep->load_count * sweep->scheduler_count;
	sweep->points = sl_alloc(sweep->point_count, sizeof(*sweep->points));
	for (unsigned i = 0; i < sweep->point_count; i++) {
		struct sl_sweep_point *point = &sweep->points[i];

		point->scheduler = sweep->schedulers[i % sweep->scheduler_count];
		point->load = sweep->loads[i / sweep->scheduler_count];
		point->groups = sl_alloc(sweep->group_count, sizeof(*point->groups));
		for (unsigned group = 0; group < sweep->group_count; group++)
			for (enum sl_figure figure = 0; figure < SL_FIGURE_COUNT; figure++)
				point->groups[group].formula[figure] = NAN;
		sl_formula_prepare(sweep, point);
	}
}

bool sl_sweep_run(struct sl_sweep *sweep, void (*progress)(double share), struct sl_error *error)
{
	prepare_points(sweep);

	struct work work = { sweep, .count = sweep->point_count * sweep->runs };
	struct sl_figures *figures =
		sl_pages_alloc(work.count * sweep->group_count * sizeof(*figures), error);

	if (!figures)
		return false;
	work.results = sl_alloc(work.count, sizeof(*work.results));
	for (size_t i = 0; i < work.count; i++)
		work.results[i].groups = figures + i * sweep->group_count;

	bool ok = run_all(&work, progress, error);

	for (unsigned i = 0; ok && i < sweep->point_count; i++)
		average(sweep, &sweep->points[i], work.results + i * sweep->runs);
	free(work.results);
	sl_pages_free(figures);
	return ok;
}

void sl_sweep_free(struct sl_sweep *sweep)
{
	for (unsigned i = 0; i < sweep->point_count; i++) {
		free(sweep->points[i].thresholds);
		free(sweep->points[i].groups);
	}
	free(sweep->points);
	sl_scenario_free(&sweep->scenario);
}

const char *sl_sweep_group_name(const struct sl_sweep *sweep, unsigned group)
{
	if (sweep->unsampled_group && group >= sweep->unsampled_group)
		return group == sweep->unsampled_group ? "unsampled" : "sampled";
	return group ? sweep->scenario.classes[group - 1].name : "all";
}
