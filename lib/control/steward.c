#include "control/steward.h"

#include <stdlib.h>

#include "base/memory.h"
#include "control/profiler.h"
#include "control/usage.h"

#define AUTO_LOSS 0.01
#define INTERVAL_NS SL_NS_PER_S /* of what is reported; the first few are shorter */
#define SURVEYS_MAX 16
#define AUTO_MIXES 10

struct ward {
	struct sl_middlebox_gauges *gauges;
	struct sl_usage *usage;
	uint64_t watched_ns, measured_ns;
	uint64_t timings_seen[SL_FUNCTIONS_MAX];

	unsigned survey_count; /* in this interval */
	struct sl_middlebox_survey surveys[SURVEYS_MAX];

	uint64_t mix_count;
	struct sl_mix mixes[AUTO_MIXES]; /* a ring of the latest that had flows */
};

struct sl_steward {
	uint32_t ports;
	struct ward wards[SL_PORTS_MAX];
	union sl_timing timings[SL_PORTS_MAX * SL_TIMINGS]; /* scratch */
};

struct sl_steward *sl_steward_create(void)
{
	return sl_alloc(1, sizeof(struct sl_steward));
}

void sl_steward_destroy(struct sl_steward *steward)
{
	if (!steward)
		return;
	SL_FOR_EACH_BIT(port, steward->ports)
		sl_usage_destroy(steward->wards[port].usage);
	free(steward);
}

void sl_steward_watch(struct sl_steward *steward, unsigned port, struct sl_middlebox *box,
		      uint64_t now_ns)
{
	struct ward *ward = &steward->wards[port];

	if (!box)
		return;
	steward->ports |= 1u << port;
	ward->gauges = sl_middlebox_gauges(box);
	ward->usage = sl_usage_create(ward->gauges, now_ns);
	ward->watched_ns = ward->measured_ns = now_ns;
	atomic_store_explicit(&ward->gauges->wants_survey, true, memory_order_release);
}

/* True if it was refitted. */
static bool refit(struct sl_steward *steward, unsigned function, struct sl_cost *cost)
{
	unsigned count = 0;

	SL_FOR_EACH_BIT(port, steward->ports) {
		const struct ward *ward = &steward->wards[port];
		const struct sl_timings *ring = &ward->gauges->timings[function];
		uint64_t end = sl_counter_get(&ring->count);
		uint64_t fresh = SL_MIN(end - ward->timings_seen[function], SL_TIMINGS);

		while (fresh)
			steward->timings[count++].word =
				sl_counter_get(&ring->words[(end - fresh--) % SL_TIMINGS]);
	}
	if (count < SL_REFIT_TIMINGS_MIN)
		return false;
	SL_FOR_EACH_BIT(port, steward->ports) {
		struct ward *ward = &steward->wards[port];

		ward->timings_seen[function] =
			sl_counter_get(&ward->gauges->timings[function].count);
	}
	*cost = sl_cost_refit(*cost, steward->timings, count);
	return true;
}

/* A stage that has seen no packet has not answered. */
static void collect_survey(struct ward *ward)
{
	const struct sl_middlebox_survey *survey = &ward->gauges->survey;

	if (atomic_load_explicit(&ward->gauges->wants_survey, memory_order_acquire))
		return;
	if (ward->survey_count < SURVEYS_MAX)
		ward->surveys[ward->survey_count++] = *survey;
	if (survey->mix.flows)
		ward->mixes[ward->mix_count++ % AUTO_MIXES] = survey->mix;
	atomic_store_explicit(&ward->gauges->wants_survey, true, memory_order_release);
}

bool sl_steward_run(struct sl_steward *steward, struct sl_middlebox_settings *settings,
		    uint64_t now_ns)
{
	bool changed = false;

	SL_FOR_EACH_BIT(function, settings->measured)
		changed |= refit(steward, function, &settings->costs[function]);
	SL_FOR_EACH_BIT(port, steward->ports) {
		struct ward *ward = &steward->wards[port];
		double fairness = settings->fairness[port];

		collect_survey(ward);
		if (now_ns - ward->measured_ns >
		    SL_MIN(INTERVAL_NS, ward->measured_ns - ward->watched_ns)) {
			sl_usage_measure(ward->usage, ward->surveys, ward->survey_count, fairness,
					 now_ns);
			ward->measured_ns = now_ns;
			ward->survey_count = 0;
		}
		if (settings->config.fairness == SL_FAIRNESS_AUTO)
			settings->fairness[port] = sl_shares_best_fairness(
				ward->mixes, SL_MIN(ward->mix_count, AUTO_MIXES), AUTO_LOSS);
		changed |= settings->fairness[port] != fairness;
	}
	return changed;
}

json_t *sl_steward_report_port(const struct sl_steward *steward, unsigned port,
			       const struct sl_middlebox_settings *settings,
			       const struct sl_config *config)
{
	json_t *report = json_pack("{ss sf}", "scheduler", settings->config.arbiter->name,
				   "fairness", settings->fairness[port]);

	json_object_update_new(report, sl_usage_report(steward->wards[port].usage, config));
	return report;
}

json_t *sl_steward_report_functions(const struct sl_middlebox_settings *settings)
{
	json_t *functions =
		settings->functions ? sl_functions_report(settings->functions) : json_array();
	json_t *function;
	size_t i;

	json_array_foreach(functions, i, function)
		json_object_set_new(function, "cost",
				    json_pack("{sf sf sb}", "fixed_ns", settings->costs[i].fixed_ns,
					      "per_byte_ns", settings->costs[i].per_byte_ns,
					      "measured", settings->measured >> i & 1));
	return functions;
}
