#include "model/mg1.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"

/* Ethernet 14, IPv4 20, UDP 8, BTH 12 and ICRC 4, with 24 of FCS, preamble and gap. */
#define PACKET_OVERHEAD_BYTES 82
#define RETH_BYTES 16 /* in a message's first packet */

struct service {
	double time;
	double frame_squares; /* the sum of the squares of its frames' times */
};

static struct service serve(uint64_t bytes, const struct sl_mg1_link *link)
{
	if (!link)
		return (struct service){ .time = (double)bytes };

	uint64_t full_count = (bytes - 1) / link->mtu_bytes;
	uint64_t padded_rest = (bytes - full_count * link->mtu_bytes + 3) & ~UINT64_C(3);
	double byte_ns = 8.0 * SL_NS_PER_S / (double)link->rate_bps;
	double full = byte_ns * (link->mtu_bytes + PACKET_OVERHEAD_BYTES);
	double last = byte_ns * (double)(padded_rest + PACKET_OVERHEAD_BYTES);
	double reth = byte_ns * RETH_BYTES, first = full_count ? full : last;

	return (struct service){
		.time = (double)full_count * full + last + reth,
		.frame_squares =
			(double)full_count * full * full + last * last + reth * (2 * first + reth),
	};
}

struct sl_mg1 *sl_mg1_create(const struct sl_workload *workload, double load,
			     const struct sl_mg1_link *link)
{
	struct sl_mg1 *queue = sl_alloc(1, sizeof(*queue));
	struct sl_mg1_prefix *prefixes = sl_alloc(workload->count + 1, sizeof(*prefixes));
	double *times = sl_alloc(workload->count, sizeof(*times));
	double mean_time = 0;

	for (size_t i = workload->count; i--;) {
		struct service service = serve(workload->sizes[i].bytes, link);
		double share = workload->sizes[i].share;

		times[i] = service.time;
		mean_time += share * service.time;
		prefixes[i].blocking = prefixes[i + 1].blocking + share * service.frame_squares / 2;
	}

	double arrival_rate = load / mean_time;

	prefixes->blocking *= arrival_rate;
	for (size_t i = 0; i < workload->count; i++) {
		struct sl_mg1_prefix *prefix = &prefixes[i + 1];
		double own_load = arrival_rate * workload->sizes[i].share * times[i];

		/* Rounding must neither fill the link nor make the wait fall. */
		prefix->load = fmin(prefix[-1].load + own_load, load);
		prefix->residual = prefix[-1].residual + own_load * times[i] / 2;
		prefix->blocking *= arrival_rate;
		prefix->wait = fmax((prefix->residual + prefix->blocking) / (1 - prefix->load),
				    prefix[-1].wait);
	}
	*queue = (struct sl_mg1){ workload, load, arrival_rate, times, prefixes };
	return queue;
}

void sl_mg1_destroy(struct sl_mg1 *queue)
{
	if (!queue)
		return;
	free(queue->times);
	free(queue->prefixes);
	free(queue);
}

double sl_outcome_add(struct sl_outcome *outcome, const struct sl_mg1 *queue, size_t index,
		      double completion, double impoliteness)
{
	double share = queue->workload->sizes[index].share;
	double slowdown = completion / queue->times[index];

	outcome->share += share;
	outcome->load += queue->arrival_rate * share * queue->times[index];

	double part = share / outcome->share;

	outcome->mean_completion += part * (completion - outcome->mean_completion);
	outcome->mean_slowdown += part * (slowdown - outcome->mean_slowdown);
	outcome->mean_impoliteness += part * (impoliteness - outcome->mean_impoliteness);
	outcome->max_slowdown = SL_MAX(outcome->max_slowdown, slowdown);
	outcome->max_impoliteness = SL_MAX(outcome->max_impoliteness, impoliteness);
	return slowdown;
}
