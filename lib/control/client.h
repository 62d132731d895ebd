/* Asks a running switch one question, over its control socket. */
#pragma once

#include "base/error.h"
#include "base/json.h"

#define SL_CLIENT_PATIENCE_S 30

/* Releases REQUEST, and returns the result. A refusal is an error, in the switch's words. */
json_t *sl_client_ask(const char *path, json_t *request, struct sl_error *error);
