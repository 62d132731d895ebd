#include "sched/capacity.h"

#include <math.h>

/* The link's average spans many packets at any rate, yet far fewer than a port's buffer holds. */
#define LINK_SPAN_BYTES 256e3
#define LINK_SPAN_MIN_NS 200e3
#define REVIEWS_PER_SPAN 8

/* About a thousand batches. */
#define CPU_SPAN_NS 20e6
#define CPU_SHARE_MIN 0.01

/* Holds for any time between reviews, however long. It reaches 0, and so is never subnormal. */
static double average(double share, double span_ns, double used_ns, double elapsed_ns)
{
	share = (share * span_ns + used_ns) / (span_ns + elapsed_ns);
	return share < 1e-9 ? 0 : fmin(share, 1);
}

void sl_capacity_review(struct sl_capacity *capacity, uint64_t excess_bytes, uint64_t now_ns)
{
	double elapsed_ns = (double)(now_ns - capacity->reviewed_ns);
	double span_ns = fmax(LINK_SPAN_BYTES * capacity->byte_ns, LINK_SPAN_MIN_NS);
	double bypass_ns = (double)capacity->bypass_wire_bytes * capacity->byte_ns;
	double excess_share = (double)excess_bytes * capacity->byte_ns / span_ns;

	capacity->bypass_share = average(capacity->bypass_share, span_ns, bypass_ns, elapsed_ns);
	capacity->lost_share =
		average(capacity->lost_share, CPU_SPAN_NS, (double)capacity->lost_ns, elapsed_ns);
	capacity->link_share =
		fmax(1 - capacity->bypass_share - excess_share, capacity->min_link_share);
	capacity->cpu_share = fmax(1 - capacity->lost_share, CPU_SHARE_MIN);

	capacity->bypass_wire_bytes = 0;
	capacity->lost_ns = 0;
	capacity->reviewed_ns = now_ns;
	capacity->review_at_ns = now_ns + (uint64_t)(span_ns / REVIEWS_PER_SPAN);
}
