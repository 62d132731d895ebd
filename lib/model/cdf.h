/* Workload files: rows of a size and the share of messages up to it. docs/planning.md describes
 * the forms that are read. */
#pragma once

#include "base/text.h"
#include "model/workload.h"

#define SL_CDF_MAX_BYTES (64 << 20)
#define SL_CDF_MAX_ROWS 1000000

/* Consumes the text's lines. OPTIONS may be NULL. */
struct sl_workload *sl_cdf_parse(struct sl_text *text, const struct sl_workload_options *options,
				 struct sl_error *error);
