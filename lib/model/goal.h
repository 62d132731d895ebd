/* What the ADS solver is asked for. */
#pragma once

#include <math.h>

enum sl_ads_objective {
	SL_ADS_COMPLETION,
	SL_ADS_SLOWDOWN
};

/* For sl_parse_choice(). */
extern const char *const sl_ads_objective_names[];

struct sl_ads_goal {
	unsigned levels;		 /* at most this many: 1 .. SL_ADS_UNLIMITED */
	enum sl_ads_objective objective; /* the mean to minimise */
	double max_slowdown;		 /* for every size; INFINITY for no limit */
	double max_impoliteness;	 /* the same */
};

/* The least mean completion time, without limits. */
static inline struct sl_ads_goal sl_ads_goal(unsigned levels)
{
	return (struct sl_ads_goal){ levels, SL_ADS_COMPLETION, INFINITY, INFINITY };
}
