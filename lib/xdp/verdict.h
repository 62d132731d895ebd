/* What the XDP program did with a frame: the keys of its map of counters. */
#pragma once

enum sl_xdp_verdict {
	SL_XDP_TO_SWITCH,
	SL_XDP_TO_KERNEL,
	SL_XDP_TO_UNREAD_QUEUE, /* meant for the switch, which has no socket there */
	SL_XDP_VERDICT_COUNT
};
