/* A distribution of message sizes.
 *
 *	struct sl_workload *workload = sl_workload_load("heavy-tail", NULL, error);
 *	uint64_t bytes = sl_workload_sample(workload, &random);
 *
 * or, from sizes seen in traffic:
 *
 *	struct sl_workload_builder builder = { 0 };
 *	for (each message)
 *		sl_workload_add(&builder, bytes, 1);
 *	struct sl_workload *workload = sl_workload_finish(&builder);
 *
 * Every workload is a list of sizes, each with its share of the messages, so that a formula is a
 * plain sum. A range that a file interpolates, and more than SL_WORKLOAD_MAX_SIZES sizes, go onto a
 * lattice: every size up to 4,096 and then 2,048 to an octave. Weight between two of its points is
 * shared by both, which keeps the mean and moves the second moment by less than 1e-7 of itself. */
#pragma once

#include <stdio.h>

#include "base/error.h"
#include "base/random.h"

#define SL_WORKLOAD_MAX_SIZES 65536
#define SL_WORKLOAD_MAX_BYTES (UINT64_C(1) << 40) /* of one message */

struct sl_workload_size {
	uint64_t bytes;
	double share;
};

/* Immutable once made, so any thread may read it. */
struct sl_workload {
	struct sl_workload_size *sizes; /* rising; the shares are above 0 and sum to 1 */
	size_t count;			/* at least 1 */
	double mean_bytes;
	uint64_t messages;   /* how many were observed; 0 if that is unknown */
	uint64_t unit_bytes; /* what its author counts sizes in: 1000 for a built-in, else 1 */

	double *cumulative; /* the share of sizes 0 .. i */
	uint32_t *guide;    /* where a search of that for i / count begins */
};

void sl_workload_destroy(struct sl_workload *workload);

/* A size in bytes, in constant expected time. */
uint64_t sl_workload_sample(const struct sl_workload *workload, struct sl_random *random);

/* How many of the sizes are at most BYTES. */
size_t sl_workload_rank(const struct sl_workload *workload, uint64_t bytes);

/* All the messages of COUNT workloads, at least one. Each weighs as many as it observed, and one
 * that does not say weighs the mean of the others. */
struct sl_workload *sl_workload_merge(struct sl_workload *const *parts, size_t count);

/* Starts zeroed, and holds at most 2 MiB however much is added. */
struct sl_workload_builder {
	struct sl_workload_size *sizes;
	size_t count, capacity;
	bool on_lattice;
	double weight;
};

/* Counts WEIGHT messages of a size, which is clamped to 1 .. SL_WORKLOAD_MAX_BYTES. */
void sl_workload_add(struct sl_workload_builder *builder, uint64_t bytes, double weight);
/* The same, spread evenly over a range. */
void sl_workload_add_range(struct sl_workload_builder *builder, uint64_t low_bytes,
			   uint64_t high_bytes, double weight);
/* Releases the builder's memory and zeroes it. NULL if nothing was added. */
struct sl_workload *sl_workload_finish(struct sl_workload_builder *builder);

enum sl_cdf_reading {
	SL_CDF_AUTO,  /* steps if the file opens with a lone mean, else linear */
	SL_CDF_STEPS, /* only the listed sizes occur */
	SL_CDF_LINEAR /* sizes are spread evenly between rows */
};

/* NULL and a zeroed one give the defaults. */
struct sl_workload_options {
	enum sl_cdf_reading reading;
	uint64_t unit_bytes; /* the bytes in a size of 1; 0 for the workload's own */
};

bool sl_workload_is_built_in(const char *name);

/* NAME is a built-in, a CDF file, or "-" for standard input. */
struct sl_workload *sl_workload_load(const char *name, const struct sl_workload_options *options,
				     struct sl_error *error);

/* Writes a CDF file that loads as the same workload. The caller checks FILE for errors. */
void sl_workload_write(const struct sl_workload *workload, FILE *file);
