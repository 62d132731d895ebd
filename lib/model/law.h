/* Distributions of sizes and times as users name them, such as "pareto:1.5". docs/sim.md lists
 * them. A law is immutable once made, so any thread may draw from it. */
#pragma once

#include "model/workload.h"

#define SL_LAW_PARAMETERS 3

enum sl_law_kind {
	SL_LAW_FIXED,
	SL_LAW_UNIFORM,
	SL_LAW_EXPONENTIAL,
	SL_LAW_PARETO,
	SL_LAW_LOMAX,
	SL_LAW_WEIBULL,
	SL_LAW_BOUNDED_PARETO,
	SL_LAW_DISCRETE_PARETO,
	SL_LAW_WORKLOAD,
};

struct sl_law {
	enum sl_law_kind kind;
	double mean;
	double scale, shape, low, high; /* those that its kind has */
	struct sl_workload *workload;	/* or NULL; a size of 1 is SCALE of its bytes */
};

/* 0, or a number such as 0.5 or 32K from 1e-12 to 1e15. */
bool sl_law_parse_value(const char *text, double *value, struct sl_error *error);
/* Reads the numbers in "NAME:1:2" from its first colon on. Returns how many, or -1 on an error. */
int sl_law_parameters(const char *text, double parameters[SL_LAW_PARAMETERS],
		      struct sl_error *error);

/* Whether TEXT is meant as a law, and not as the name of a workload. */
bool sl_law_is_named(const char *text);
/* The error starts with the quoted text. */
bool sl_law_parse(const char *text, struct sl_law *law, struct sl_error *error);
/* Takes over the workload. A size of 1 is UNIT_BYTES of its bytes. */
struct sl_law sl_law_of_workload(struct sl_workload *workload, uint64_t unit_bytes);
void sl_law_free(struct sl_law *law);

double sl_law_sample(const struct sl_law *law, struct sl_random *random);

/* Without the first, a FIFO's mean wait is infinite. Without the second, its mean slowdown is. */
bool sl_law_has_variance(const struct sl_law *law);
bool sl_law_has_mean_inverse(const struct sl_law *law);

/* Adds WEIGHT messages to a workload in which a size of 1 is UNIT bytes. A continuous law becomes a
 * few thousand sizes. */
void sl_law_tabulate(const struct sl_law *law, double unit, double weight,
		     struct sl_workload_builder *builder);
