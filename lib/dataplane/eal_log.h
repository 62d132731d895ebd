/* DPDK's log. Its functions return little more than an errno and log the real cause, so during
 * set-up the log is held back, to be quoted in our own error if the step fails. */
#pragma once

#include "base/error.h"

void sl_eal_log_hold(void);
/* From now on it goes to standard error. */
void sl_eal_log_show(void);

/* Forgets what is held. */
void sl_eal_log_clear(void);
/* Adds what is held, if anything, to the end of the error, and forgets it. Returns false. */
bool sl_eal_log_quote(struct sl_error *error);
