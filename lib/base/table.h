/* Aligned tables for people, and the same rows as CSV.
 *
 *	struct sl_table *table = sl_table_create("<port|packets|rate");
 *	sl_table_cell(table, "%s", name);
 *	...
 *	sl_table_print(table, stdout);
 *	sl_table_destroy(table);
 *
 * Cells fill the rows from left to right. */
#pragma once

#include <stdio.h>

#include "base/common.h"

struct sl_table;

/* HEADINGS are separated by "|". A column is aligned to the right unless its heading starts with
 * "<". */
struct sl_table *sl_table_create(const char *headings);
void sl_table_destroy(struct sl_table *table);

void sl_table_cell(struct sl_table *table, const char *format, ...) SL_PRINTF(2, 3);

void sl_table_print(const struct sl_table *table, FILE *file);
/* Quotes what needs it, and keeps text that a spreadsheet would run as a formula from being one. */
void sl_table_print_csv(const struct sl_table *table, bool with_headings, FILE *file);
