/* What a port's census says about a stretch of time, in a form that can be aged and compared. */
#pragma once

#include "dataplane/census.h"
#include "model/workload.h"

/* Empty when zeroed. */
struct sl_sample {
	double messages[SL_HISTOGRAM_BUCKETS]; /* by size; negative where streams have grown on */
	double samples;			       /* how many of them were really looked at */
};

/* What CENSUS has counted since MARK, which starts zeroed and is brought up to date. */
void sl_sample_take(struct sl_sample *sample, const struct sl_census *census,
		    struct sl_census *mark);

/* Scales SAMPLE by KEEP, and adds FRESH. */
void sl_sample_blend(struct sl_sample *sample, double keep, const struct sl_sample *fresh);

/* Whether two differ by more than chance, and by enough to matter. */
bool sl_sample_differs(const struct sl_sample *a, const struct sl_sample *b);

/* Each size is its bucket's largest, so a threshold chosen among them splits no bucket.
 * NULL if there are no messages. */
struct sl_workload *sl_sample_workload(const struct sl_sample *sample);
