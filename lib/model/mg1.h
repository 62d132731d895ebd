/* A workload offered to one link at some load: the M/G/1 queue that every formula here is about.
 *
 * Without a link it is the ADS paper's model. A message takes as long as it has bytes, and can be
 * interrupted anywhere. With one, times are nanoseconds: a message is a RoCEv2 WRITE with its
 * headers and framing, and it also waits for the end of a frame of lower priority. */
#pragma once

#include "model/workload.h"

#define SL_LINK_DEFAULT_MTU_BYTES 1024 /* the largest that fits 1500-byte Ethernet */

struct sl_mg1_link {
	uint64_t rate_bps;
	uint32_t mtu_bytes; /* the payload of a full packet */
};

/* The queue as it is for the i smallest sizes when they go before all others. */
struct sl_mg1_prefix {
	double load;	 /* rho(i) in the paper */
	double residual; /* V(i): what is left of one of them that is being sent */
	double blocking; /* what is left of a frame of the others */
	double wait;	 /* W(i): the work that one of them finds before it */
};

/* Immutable once made. The workload must outlive it. */
struct sl_mg1 {
	const struct sl_workload *workload;
	double load;
	double arrival_rate;		/* messages in a unit of time */
	double *times;			/* of each size, alone on the link */
	struct sl_mg1_prefix *prefixes; /* for i = 0 .. workload->count */
};

/* LOAD is above 0 and below 1, and includes the link's overhead. LINK may be NULL. */
struct sl_mg1 *sl_mg1_create(const struct sl_workload *workload, double load,
			     const struct sl_mg1_link *link);
void sl_mg1_destroy(struct sl_mg1 *queue);

/* What a set of messages can expect. Slowdown is completion time over the time alone on the link;
 * impoliteness is the part of completion time that goes to messages that came later. */
struct sl_outcome {
	double share; /* of all messages */
	double load;
	double mean_completion;
	double mean_slowdown, max_slowdown;
	double mean_impoliteness, max_impoliteness;
};

/* Adds the messages of size INDEX to an outcome, which starts zeroed. Returns their slowdown. */
double sl_outcome_add(struct sl_outcome *outcome, const struct sl_mg1 *queue, size_t index,
		      double completion, double impoliteness);
