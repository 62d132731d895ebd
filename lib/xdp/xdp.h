/* Our XDP program on one Linux interface. It steers each frame to the switch or to the kernel.
 *
 *	struct sl_xdp *xdp = sl_xdp_create(interface_index, error);
 *	... make the af_xdp device with xdp_prog=sl_xdp_path(xdp), and set up its queues ...
 *	sl_xdp_attach(xdp, is_veth, &port->steer, error);
 *	...
 *	sl_xdp_destroy(xdp);
 *	... close the device ...
 *
 * DPDK's driver insists on loading a program itself, and attaches it in a way that outlives the
 * process. So it gets a copy without rules, which leaves every frame to the kernel, and fills that
 * copy's map of sockets. We then load the program again around that map, and attach it by a BPF
 * link, which the kernel removes however the process ends.
 *
 * Owned by the control thread. */
#pragma once

#include "base/error.h"
#include "config/steer.h"
#include "xdp/verdict.h"

struct sl_xdp;

extern const char *const sl_xdp_verdict_names[SL_XDP_VERDICT_COUNT];

/* Fails if this process may not load the program, or if the interface has one. Changes nothing. */
bool sl_xdp_check(unsigned interface_index, struct sl_error *error);

/* If this fails, the device must not be made: on closing it removes whichever program it finds. */
struct sl_xdp *sl_xdp_create(unsigned interface_index, struct sl_error *error);
void sl_xdp_destroy(struct sl_xdp *xdp);

/* A file with the program, for this process alone. */
const char *sl_xdp_path(const struct sl_xdp *xdp);

bool sl_xdp_attach(struct sl_xdp *xdp, bool is_veth, const struct sl_steer *steer,
		   struct sl_error *error);

/* The rest is for an attached program. */

/* Each frame meets the old rules or the new. A real change takes some milliseconds. */
bool sl_xdp_steer(struct sl_xdp *xdp, const struct sl_steer *steer, struct sl_error *error);

struct sl_xdp_counters {
	uint64_t packets[SL_XDP_VERDICT_COUNT];
};

struct sl_xdp_counters sl_xdp_counters(const struct sl_xdp *xdp);
