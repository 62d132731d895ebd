/* Messages that come in batches, and batches that come in bursts: Roberts and Rossi, "Size-based
 * scheduling vs fairness for datacenter flows: a queuing perspective". */
#pragma once

#include "model/mg1.h"

#define SL_COUNT_LAW_MEAN_MAX 1e6

/* How many there are in a batch or a burst, from 1: a fixed number, or one of two geometric laws
 * that each contribute half of the mean. */
struct sl_count_law {
	double mean;
	double first_share; /* of the first geometric law; 0 if the number is fixed */
};

#define SL_COUNT_LAW_ONE ((struct sl_count_law){ .mean = 1 })

/* "5", "geometric:MEAN" or "geometric:MEAN:CV2". The error starts with the quoted text. */
bool sl_count_law_parse(const char *text, struct sl_count_law *law, struct sl_error *error);
uint32_t sl_count_law_sample(const struct sl_count_law *law, struct sl_random *random);

struct sl_batch_outcome {
	double mean_completion, mean_batch_completion;
};

/* Theorem 1: PSJF when the queue's messages come in Poisson batches of WIDTH. Unlike the paper's
 * form it allows equal sizes, which go in order of arrival. */
struct sl_batch_outcome sl_batch_psjf(const struct sl_mg1 *queue, const struct sl_count_law *width);

/* The mean completion time under PS when each of CLIENTS thinks, sends, and waits for the end. */
double sl_batch_closed_ps(uint32_t clients, double mean_size, double mean_think);
