/* What replays of one capture found: for people, as JSON and as a picture. The first of the COUNT
 * results is the main one, and any others are compared with it. docs/replay.md lists the fields. */
#pragma once

#include "lab/plot.h"
#include "lab/replay.h"

void sl_replay_print(const struct sl_replay_result *const *results, size_t count, FILE *file);
json_t *sl_replay_json(const struct sl_replay_result *const *results, size_t count);
void sl_replay_plot(const struct sl_replay_result *const *results, size_t count,
		    struct sl_plot *plot);
