/* Estimates how much of the CPU and of the link is left for the flows that need functions.
 *
 * The worker also receives, sends and serves other ports, and packets that need no function take
 * what they like of the link. An arbiter that believed it had the whole of each would misjudge
 * which is scarce, and push its queue on into the port's buffer.
 *
 * Owned by the port's TX worker. */
#pragma once

#include "base/common.h"

struct sl_capacity {
	/* Set by the owner. */
	double byte_ns; /* on the link; 0 if it is unlimited */
	double min_link_share;

	/* Added to by the owner, until the next review. */
	uint64_t bypass_wire_bytes;
	int64_t lost_ns; /* time in which work was ready, less the work done in it */

	uint64_t reviewed_ns, review_at_ns;
	double bypass_share, lost_share; /* moving averages */
	double cpu_share, link_share;	 /* the estimates, above 0 and at most 1 */
};

/* Due at review_at_ns. EXCESS_BYTES are those in the port's buffer that should not be: the link's
 * share is cut until they have drained. */
void sl_capacity_review(struct sl_capacity *capacity, uint64_t excess_bytes, uint64_t now_ns);
