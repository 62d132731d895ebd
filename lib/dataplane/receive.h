/* An RX worker's turn at one queue: receive, check, classify, and hand on to the egress ports. */
#pragma once

#include "dataplane/worker.h"

/* Returns how many frames it received. */
unsigned sl_receive(struct sl_worker *worker, struct sl_input *input);
