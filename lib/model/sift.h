/* The formulas of Psounis, Ghosh and Prabhakar, "SIFT: a low-complexity scheduler for reducing flow
 * delays in the Internet", for a sample threshold of 1. */
#pragma once

#include "model/mg1.h"

struct sl_sift_model {
	double probability; /* that a packet is sampled */
	double packet;	    /* its size, in the queue's unit */
	/* A sampled message waits whole in the low queue, as the propositions assume. Otherwise
	 * only the sampled packet and those after it do. */
	bool moves_whole;
};

/* Equation (2). */
double sl_sift_sampled_share(const struct sl_sift_model *model, double size);

/* The slowdown of each of the workload's sizes, when it is not sampled and when it is: Proposition
 * 2 for FIFO queues, or Proposition 4 for PS ones, which for sampled messages is an approximation.
 */
void sl_sift_slowdowns(const struct sl_mg1 *queue, const struct sl_sift_model *model, bool is_ps,
		       double *unsampled, double *sampled);
