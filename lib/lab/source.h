/* A workload from wherever a user has one. */
#pragma once

#include "model/workload.h"

/* NAME is a built-in, a CDF file or a capture, whose messages are sized as the switch would size
 * them. A file may be gzipped, or "-" for standard input. OPTIONS may be NULL, and do not apply to
 * a capture. */
struct sl_workload *sl_source_load(const char *name, const struct sl_workload_options *options,
				   struct sl_error *error);
