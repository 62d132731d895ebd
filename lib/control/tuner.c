#include "control/tuner.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/units.h"
#include "control/advice.h"
#include "control/sample.h"

#define STEP_MIN_SAMPLES 256 /* new messages before the picture is brought up to date */
#define KEEP_AT_STEP 0.9     /* what is then left of the weight of the old ones */

/* Thresholds matter only while a queue stands, whatever the average load, and the model has no
 * steady state at 1. */
#define PLAN_MIN_LOAD 0.5
#define PLAN_MAX_LOAD 0.95
#define PLAN_UNKNOWN_LOAD 0.9

/* What was offered, in the intervals that had any traffic. */
struct traffic {
	double wire_bytes, time_ns;
};

struct sl_tuner {
	struct sl_tuner_status status;
	uint64_t next_ns;

	/* The counters at the last look, and at the last step. */
	uint64_t looked_ns, offered_wire_bytes;
	struct sl_census mark;

	struct traffic fresh_traffic, traffic; /* since the last step, and up to it */
	struct sl_sample sizes;		       /* up to the last step */
	bool is_mixed;			       /* the workload shifted during that step */

	/* What the last decision rested on. */
	struct sl_ads_goal goal;
	uint64_t retune_ns, rate_bps;
	bool was_in_charge;
};

struct sl_tuner *sl_tuner_create(void)
{
	struct sl_tuner *tuner = sl_alloc(1, sizeof(*tuner));

	tuner->status.load = NAN;
	strcpy(tuner->status.reason, "No traffic has been seen yet.");
	return tuner;
}

void sl_tuner_destroy(struct sl_tuner *tuner)
{
	free(tuner);
}

static double load_of(struct traffic traffic, uint64_t rate_bps)
{
	if (rate_bps == SL_RATE_UNLIMITED || !(traffic.time_ns > 0))
		return NAN;
	return traffic.wire_bytes * 8 * SL_NS_PER_S / traffic.time_ns / (double)rate_bps;
}

static void measure_load(struct sl_tuner *tuner, const struct sl_egress_counters *counters,
			 uint64_t rate_bps, uint64_t now_ns)
{
	uint64_t offered_wire_bytes = sl_counter_get(&counters->offered_wire_bytes);
	struct traffic interval = {
		.wire_bytes = (double)(offered_wire_bytes - tuner->offered_wire_bytes),
		.time_ns = tuner->next_ns ? (double)(now_ns - tuner->looked_ns) : 0,
	};

	tuner->status.load = load_of(interval, rate_bps);
	if (interval.wire_bytes > 0 && interval.time_ns > 0) {
		tuner->fresh_traffic.wire_bytes += interval.wire_bytes;
		tuner->fresh_traffic.time_ns += interval.time_ns;
	}
	tuner->offered_wire_bytes = offered_wire_bytes;
	tuner->looked_ns = now_ns;
}

/* Adds the new messages to the picture, once there are enough. If they are unlike the old, they
 * replace them, and are replaced in turn, because some are from before the shift. */
static bool step(struct sl_tuner *tuner, const struct sl_census *census)
{
	struct sl_sample fresh;

	if (sl_counter_get(&census->samples) - sl_counter_get(&tuner->mark.samples) <
	    STEP_MIN_SAMPLES)
		return false;
	sl_sample_take(&fresh, census, &tuner->mark);

	bool has_shifted = sl_sample_differs(&tuner->sizes, &fresh);
	double keep = has_shifted || tuner->is_mixed ? 0 : KEEP_AT_STEP;
	struct traffic *traffic = &tuner->traffic;

	tuner->is_mixed = has_shifted;
	sl_sample_blend(&tuner->sizes, keep, &fresh);
	traffic->wire_bytes = traffic->wire_bytes * keep + tuner->fresh_traffic.wire_bytes;
	traffic->time_ns = traffic->time_ns * keep + tuner->fresh_traffic.time_ns;
	tuner->fresh_traffic = (struct traffic){ 0 };
	return true;
}

static void explain_load(double measured, double planned, FILE *file)
{
	if (isnan(measured))
		fprintf(file, "an assumed load of %.2g", planned);
	else if (measured == planned)
		fprintf(file, "a load of %.2f", measured);
	else
		fprintf(file, "a load of %.2f (taken as %.2g)", measured, planned);
}

static void explain(struct sl_tuner *tuner, const struct sl_question *question, double load,
		    const struct sl_advice *advice)
{
	const char *mean = advice->mean == SL_ADS_SLOWDOWN ? "slowdown" : "completion time";
	FILE *file = fmemopen(tuner->status.reason, sizeof(tuner->status.reason), "w");

	if (!file)
		return;
	fprintf(file, "%s for the last %s messages, of mean size %s, at ",
		advice->verdict == SL_VERDICT_KEEP ? "Kept" : "Chosen",
		sl_show_count(round(question->samples)).text,
		sl_show_bytes(question->workload->mean_bytes).text);
	explain_load(load, question->load, file);
	if (advice->verdict == SL_VERDICT_KEEP)
		fprintf(file, ": the best would cut the mean %s by only %.1f%%", mean,
			100 * fmax(advice->gain, 0));
	else if (advice->verdict == SL_VERDICT_GAIN)
		fprintf(file, ": they should cut the mean %s by %.0f%%", mean, 100 * advice->gain);
	else
		fputs(": the ones before broke the port's limits", file);
	if (advice->max_slowdown > question->goal.max_slowdown)
		fprintf(file, "; max-slowdown %g cannot be kept, and %g is the nearest",
			question->goal.max_slowdown, advice->max_slowdown);
	fputc('.', file);
	fclose(file);
}

/* Without a picture of the traffic, all that can be wrong is their number. */
static bool thin_out(struct sl_tuner *tuner, struct sl_thresholds *thresholds)
{
	uint32_t old_levels = thresholds->count + 1, levels = tuner->goal.levels;

	snprintf(tuner->status.reason, sizeof(tuner->status.reason),
		 "The starting thresholds, until %d messages have been seen and a retune is due.",
		 STEP_MIN_SAMPLES);
	if (old_levels <= levels)
		return false;
	thresholds->count = levels - 1;
	for (uint32_t i = 0; i < thresholds->count; i++)
		thresholds->max_bytes[i] = thresholds->max_bytes[(i + 1) * old_levels / levels - 1];
	return true;
}

/* THRESHOLDS are the current ones, and are changed if it returns true. */
static bool decide(struct sl_tuner *tuner, struct sl_thresholds *thresholds)
{
	struct sl_workload *workload = sl_sample_workload(&tuner->sizes);

	if (!workload)
		return thin_out(tuner, thresholds);

	double load = load_of(tuner->traffic, tuner->rate_bps);
	const struct sl_question question = {
		.workload = workload,
		.samples = tuner->sizes.samples,
		.load = isnan(load) ? PLAN_UNKNOWN_LOAD
				    : fmin(fmax(load, PLAN_MIN_LOAD), PLAN_MAX_LOAD),
		.goal = tuner->goal,
		.current = *thresholds,
	};
	struct sl_advice advice = sl_advise(&question);

	explain(tuner, &question, load, &advice);
	sl_workload_destroy(workload);
	*thresholds = advice.best;
	return advice.verdict != SL_VERDICT_KEEP;
}

static bool is_in_charge(struct sl_tuner *tuner, const struct sl_egress_config *egress)
{
	struct sl_tuner_status *status = &tuner->status;

	if (egress->discipline != &sl_discipline_ads)
		snprintf(status->reason, sizeof(status->reason), "The %s scheduler uses none.",
			 egress->discipline->name);
	else if (!egress->auto_thresholds)
		strcpy(status->reason, "Fixed by the configuration.");
	return egress->discipline == &sl_discipline_ads && egress->auto_thresholds;
}

/* Notes the settings, and says whether they are new. */
static bool follow(struct sl_tuner *tuner, const struct sl_tuning_config *tuning, uint64_t rate_bps,
		   bool in_charge)
{
	const struct sl_ads_goal *goal = &tuning->goal, *old = &tuner->goal;
	bool same = goal->levels == old->levels && goal->objective == old->objective &&
		    goal->max_slowdown == old->max_slowdown &&
		    goal->max_impoliteness == old->max_impoliteness &&
		    tuning->retune_ns == tuner->retune_ns && rate_bps == tuner->rate_bps &&
		    in_charge == tuner->was_in_charge;

	tuner->goal = *goal;
	tuner->retune_ns = tuning->retune_ns;
	tuner->rate_bps = rate_bps;
	tuner->was_in_charge = in_charge;
	return !same;
}

bool sl_tuner_run(struct sl_tuner *tuner, const struct sl_egress_counters *counters,
		  const struct sl_egress_config *egress, const struct sl_tuning_config *tuning,
		  uint64_t now_ns, struct sl_thresholds *thresholds)
{
	bool in_charge = is_in_charge(tuner, egress);
	bool is_new = follow(tuner, tuning, egress->queue.rate_bps, in_charge);

	if (!is_new && now_ns < tuner->next_ns)
		return false;
	measure_load(tuner, counters, egress->queue.rate_bps, now_ns);
	tuner->next_ns = now_ns + tuning->retune_ns;
	tuner->status.messages = sl_counter_get(&counters->census.messages);
	is_new |= step(tuner, &counters->census);
	*thresholds = egress->queue.thresholds;
	if (!in_charge || !is_new || !decide(tuner, thresholds))
		return false;
	tuner->status.swaps++;
	return true;
}

uint64_t sl_tuner_next_ns(const struct sl_tuner *tuner)
{
	return tuner->next_ns;
}

const struct sl_tuner_status *sl_tuner_status(const struct sl_tuner *tuner)
{
	return &tuner->status;
}

struct sl_workload *sl_tuner_workload(const struct sl_egress_counters *counters,
				      struct sl_error *error)
{
	struct sl_census start = { 0 };
	struct sl_sample all;

	sl_sample_take(&all, &counters->census, &start);

	struct sl_workload *workload = sl_sample_workload(&all);

	if (!workload)
		sl_error_set(error,
			     "no messages have been seen yet (try again once traffic flows)");
	return workload;
}
