/* A filter in tcpdump's syntax. It never changes, so all workers share it.
 *
 * libpcap compiles it. DPDK's JIT runs the result up to twice as fast as libpcap's
 * interpreter, but in 22.11 it cannot be given everything: its code for "ether multicast" crashes,
 * and for "udp[8] == 4" it is wrong. It therefore gets only programs made of the few
 * instructions that hosts, networks, protocols and ports compile to, and the tests compare the two
 * on those. */
#pragma once

#include <pcap/pcap.h>
#include <rte_bpf.h>

#include "base/error.h"

struct sl_filter {
	struct bpf_program program;
	bool names_vlan; /* it expects the tags that other filters must not see */
	bool reads_macs;
	struct rte_bpf *bpf;	    /* these two are NULL without the JIT */
	uint64_t (*native)(void *); /* takes an mbuf */
};

/* "all" matches every frame. The error starts with the
 * quoted text. */
bool sl_filter_compile(struct sl_filter *filter, const char *text, struct sl_error *error);
/* Uses the JIT from now on, if it is safe and an EAL is running. No worker may have the filter. */
void sl_filter_accelerate(struct sl_filter *filter);
/* Does nothing to a zeroed filter. */
void sl_filter_free(struct sl_filter *filter);

/* Shows a filter HELD_BYTES at DATA, through a zeroed mbuf. Its pkt_len is never the greater, or
 * the JIT's code would look for another segment. */
static inline void sl_filter_view(struct rte_mbuf *view, const uint8_t *data, uint16_t held_bytes)
{
	view->buf_addr = (void *)data;
	view->data_len = held_bytes;
	view->pkt_len = held_bytes;
}

static inline bool sl_filter_matches(const struct sl_filter *filter, struct rte_mbuf *view,
				     uint32_t frame_bytes)
{
	if (sl_likely(filter->native))
		return filter->native(view);
	return bpf_filter(filter->program.bf_insns, view->buf_addr, frame_bytes, view->data_len);
}
