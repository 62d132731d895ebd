/* The control thread's one event loop: signals, the tick, the control socket and the metrics.
 *
 *	struct sl_loop *loop = sl_loop_create(config, error);
 *	... start the EAL and the switch, and make its control ...
 *	sl_loop_run(loop, control, duration_ns);
 *
 * It comes first so that a socket which is taken stops the start before any device is touched, and
 * so that later threads inherit its signal mask. */
#pragma once

#include "control/control.h"

struct sl_loop;

/* SIGINT, SIGTERM and SIGHUP stay blocked from here to the program's end. */
struct sl_loop *sl_loop_create(const struct sl_config *config, struct sl_error *error);
void sl_loop_destroy(struct sl_loop *loop);

/* Until SIGINT, SIGTERM, or the switch has run for the duration, which may be SL_NEVER. */
void sl_loop_run(struct sl_loop *loop, struct sl_control *control, uint64_t duration_ns);
