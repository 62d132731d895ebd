/* The control protocol: one line of JSON asks, and one answers. docs/control.md defines it.
 *
 *	{"command": "set", "settings": {"port.out.rate": "10G"}}
 *	{"ok": true, "result": {...}}	or	{"ok": false, "error": "..."} */
#pragma once

#include "base/error.h"
#include "base/json.h"

#define SL_REQUEST_MAX_BYTES 65536
#define SL_SHOW_MACS_DEFAULT 100
#define SL_SHOW_MACS_MAX 65536

enum sl_command {
	SL_COMMAND_SHOW,
	SL_COMMAND_GET,
	SL_COMMAND_SET,
	SL_COMMAND_RELOAD,
	SL_COMMAND_WORKLOAD,
};

/* A request that has been checked. Each command has only its own fields. */
struct sl_request {
	enum sl_command command;
	uint32_t macs;	    /* show: how many of the MAC table's entries to list */
	char **assignments; /* set: at least one KEY=VALUE */
	size_t assignment_count;
	const char *port; /* workload */
};

/* Carries out a request, and returns its result: an object. */
typedef json_t *sl_command_fn(void *context, const struct sl_request *request,
			      struct sl_error *error);

/* The reply to any bytes, as one line with its newline. Release it with free(). */
char *sl_protocol_answer(const char *line, size_t bytes, sl_command_fn *command, void *context);

/* The client's side: the result in a reply, or its error. */
json_t *sl_protocol_result(const char *line, size_t bytes, struct sl_error *error);
