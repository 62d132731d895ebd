/* `shortlane ctl top`: a switch's activity, redrawn until "q" or a signal. */
#pragma once

#include "base/error.h"

/* COUNT 0 is without end. Where the output is no terminal, the screens follow one another. */
bool app_top(const char *socket_path, uint64_t interval_ns, uint64_t count, struct sl_error *error);

/* Prints the two documents from which one screen would be made. */
bool app_top_json(const char *socket_path, uint64_t interval_ns, struct sl_error *error);
