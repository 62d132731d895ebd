/* What other policies would make of the same queue, in steady state. */
#pragma once

#include "model/mg1.h"

enum sl_policy {
	SL_POLICY_FIFO,
	SL_POLICY_EQUAL_SIZES, /* levels of equally wide ranges of size */
	SL_POLICY_EQUAL_LOADS, /* levels that carry equal loads */
	SL_POLICY_PS,	       /* processor sharing */
	SL_POLICY_PSJF,	       /* a level for every size */
	SL_POLICY_SRPT,	       /* shortest remaining time first */
	SL_POLICY_COUNT
};

struct sl_policy_name {
	const char *key;   /* in JSON */
	const char *title; /* for people */
};

extern const struct sl_policy_name sl_policy_names[SL_POLICY_COUNT];

/* The LEVELS - 1 thresholds of an equal split, of which some may be equal. */
void sl_policy_split(const struct sl_mg1 *queue, enum sl_policy policy, unsigned levels,
		     uint32_t *thresholds);

/* LEVELS is for the equal splits. SLOWDOWNS, unless NULL, gets the slowdown of each of the
 * workload's sizes. Impoliteness is NaN for PS and SRPT, which have no formula here. */
struct sl_outcome sl_policy_evaluate(const struct sl_mg1 *queue, enum sl_policy policy,
				     unsigned levels, double *slowdowns);
