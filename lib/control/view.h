/* Tables for people, described by where their cells stand in the status document.
 *
 *	{ "ports.{port}", { { "<port", "{port}" }, { "sent", "tx_bytes", sl_cell_bytes } } }
 *
 * A row in which every number is zero is left out unless the view keeps such rows. A column or a
 * table for which the document has nothing is left out too. */
#pragma once

#include "base/json.h"

#define SL_VIEW_COLUMNS_MAX 14

/* A value to be shown, which is not null, and the same in the document before, if there is one. */
struct sl_cell {
	json_t *value, *earlier;
	double seconds; /* between the two */
};

typedef void sl_cell_fn(const struct sl_cell *cell, FILE *file);

sl_cell_fn sl_cell_plain; /* text, a number in full, yes or no */
sl_cell_fn sl_cell_bytes, sl_cell_rate, sl_cell_time, sl_cell_percent;
sl_cell_fn sl_cell_share; /* a percentage that may be tiny */
sl_cell_fn sl_cell_names; /* an array of text */
sl_cell_fn sl_cell_sizes; /* an array, as a configuration has it */

/* How fast a counter has risen. An object's counters are added up. */
sl_cell_fn sl_cell_per_second;
sl_cell_fn sl_cell_throughput; /* of bytes, in bit/s */
sl_cell_fn sl_cell_busy;       /* of nanoseconds, as a share of the time */

/* Of the delays that a level has counted since the document before. */
sl_cell_fn sl_cell_recent_p50, sl_cell_recent_p99;

struct sl_column {
	const char *heading; /* as sl_table_create() takes it */
	const char *field;   /* a path below the row, or one of its labels in braces */
	sl_cell_fn *print;   /* NULL: sl_cell_plain */
};

struct sl_view {
	const char *rows; /* a path; see rows.h */
	struct sl_column columns[SL_VIEW_COLUMNS_MAX];
	bool keeps_zeros;
};

/* Prints an empty line and the table, or nothing. EARLIER may be NULL. */
void sl_view_print(const struct sl_view *view, json_t *status, json_t *earlier, FILE *file);
