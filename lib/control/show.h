/* The status document as tables for people. */
#pragma once

#include "base/json.h"

/* Everything, counted from the start: `ctl show`, and the report of `run`. */
void sl_show_status(json_t *status, FILE *file);

/* The part of it that is about "functions", which a replay reports too. */
void sl_show_functions(json_t *status, FILE *file);

/* What has happened since EARLIER, or since the start if that is NULL: one screen of `ctl top`. */
void sl_show_activity(json_t *status, json_t *earlier, FILE *file);
