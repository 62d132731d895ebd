/* Paths into the status document, by which metrics and tables say what they show.
 *
 * A path is names joined by dots. A name in braces stands for each member of an array or object,
 * and labels it, so "ports.{port}.dropped.{reason}" finds one row for each port and reason. An
 * object's member is labelled with its key. An array's is labelled with its field of the label's
 * name, or else its "name", or else its index. What the document lacks gives no rows. */
#pragma once

#include "base/json.h"

#define SL_ROW_LABELS_MAX 4

struct sl_label {
	char name[32];
	const char *text;
};

struct sl_row {
	json_t *value;
	json_t *earlier; /* what stands in the same place of an earlier document, or NULL */
	unsigned label_count;
	struct sl_label labels[SL_ROW_LABELS_MAX];
};

typedef void sl_row_fn(const struct sl_row *row, void *context);

/* Visits the rows that PATH finds below FROM. A null is no row. */
void sl_rows_visit(const struct sl_row *from, const char *path, sl_row_fn *visit, void *context);

/* What a PATH without braces finds below VALUE, or NULL. An empty one finds VALUE. */
json_t *sl_rows_field(json_t *value, const char *path);
