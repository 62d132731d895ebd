/* Completion time and slowdown by message size, in memory that does not grow.
 *
 * Sizes fall in bands that end at 100, 300, 1K, 3K and so on. Means are exact. A percentile is
 * interpolated within a bucket a sixteenth of its value wide, and so is nearly always within 1%.
 * Owned by one thread. */
#pragma once

#include "base/json.h"

#define SL_COMPLETION_BANDS 17

struct sl_completions;

struct sl_completions *sl_completions_create(void);
void sl_completions_destroy(struct sl_completions *completions);

/* ALONE_NS is what the message would have taken with the link to itself. It does not allocate. */
void sl_completions_add(struct sl_completions *completions, uint64_t message_bytes,
			double completion_ns, double alone_ns);

/* NaN where there were no messages. */
struct sl_spread {
	double mean, median, p99, max;
};

struct sl_completion_row {
	uint64_t min_bytes, max_bytes; /* the band's, both included */
	uint64_t messages;
	double mean_bytes;
	struct sl_spread completion_ns, slowdown;
};

/* BAND is below SL_COMPLETION_BANDS, and may have no messages. */
struct sl_completion_row sl_completions_band(const struct sl_completions *completions,
					     unsigned band);
struct sl_completion_row sl_completions_total(const struct sl_completions *completions);

/* A row's sizes for a table, such as "1K - 3K". */
struct sl_band_name {
	char text[32];
};
struct sl_band_name sl_completion_row_name(const struct sl_completion_row *row);

/* A line for each band that has messages, and one for all. */
void sl_completions_print(const struct sl_completions *completions, FILE *file);

/* Adds to OBJECT the figures for all messages: "messages", "mean_bytes", and "mean_", "median_",
 * "p99_" and "max_" before each of "completion_ns" and "slowdown". Under "sizes" it lists the same
 * for each band that has messages, with "min_bytes" and "max_bytes". */
void sl_completions_to_json(const struct sl_completions *completions, json_t *object);
