/* A replay's trace: a line of CSV for each packet, in the capture's order.
 *
 * Packets leave in another order, and one of low priority may be passed by any number of others.
 * Their rows wait for it in a window of fixed size, and beyond that in a temporary file. */
#pragma once

#include <stdio.h>

#include "base/error.h"

struct sl_trace_row {
	uint64_t packet; /* from 1 */
	uint64_t arrival_ns;
	uint64_t departure_ns; /* SL_NEVER for a drop */
	uint32_t message_bytes;
	bool is_declared; /* whether message_bytes holds */
	uint8_t level;
	uint8_t drop; /* an enum sl_drop */
};

struct sl_trace;

/* The caller checks FILE for errors. */
struct sl_trace *sl_trace_create(FILE *file);
void sl_trace_destroy(struct sl_trace *trace);

/* Once for each packet, in any order. A failure is kept for sl_trace_finish(). */
void sl_trace_add(struct sl_trace *trace, const struct sl_trace_row *row);
bool sl_trace_finish(struct sl_trace *trace, struct sl_error *error);
