/* A file of messages for the simulator: the columns "arrival" and "size", and perhaps "batch". */
#pragma once

#include "base/error.h"

#define SL_ARRIVALS_MAX_BYTES (256 << 20)
#define SL_ARRIVALS_MAX_ROWS 5000000

struct sl_arrival {
	double time, size; /* in ticks; times count from the first row's */
	unsigned line;
	bool continues; /* the batch of the one before */
};

/* Immutable once read. */
struct sl_arrivals {
	struct sl_arrival *rows; /* by time, and then by line */
	size_t count;		 /* at least 1 */
	/* In a time of 1: the power of ten that makes the numbers whole, if one does. Sums of them
	 * are then exact, and 0.1 + 0.2 ties with 0.3. */
	double ticks;
	double mean_size, max_size; /* as written, not in ticks */
	double load;		    /* all the work over the time of the last arrival */
	bool has_batches;
};

/* PATH may be gzipped, or "-" for standard input. */
struct sl_arrivals *sl_arrivals_read(const char *path, struct sl_error *error);
void sl_arrivals_destroy(struct sl_arrivals *arrivals);
