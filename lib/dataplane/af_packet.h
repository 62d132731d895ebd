/* What DPDK's af_packet driver needs to carry frames unchanged, in order and without blocking.
 *
 * Left alone, it
 * - asks the kernel to reassemble IPv4 fragments, into frames too long to forward;
 * - lets a flow roll over from a full queue to another, which reorders it;
 * - receives what the host itself sends;
 * - passes on a frame that was cut at its slot's size as if it were whole;
 * - puts an 802.1ad tag back as 802.1Q;
 * - waits without limit when its TX ring is full;
 * - does not count what the kernel dropped.
 *
 * None of that has an option. So this file defines setsockopt(), which the driver then calls in
 * place of libc's, to correct the one call that is wrong and to learn of its sockets. With those it
 * maps the driver's rings, read-only, and looks at each slot just before the driver does. */
#pragma once

#include "base/common.h"

#define SL_AF_PACKET_QUEUES_MAX 16
/* What a slot holds besides the frame. */
#define SL_AF_PACKET_SLOT_HEADER_BYTES 80

struct rte_mbuf;

struct sl_af_packet {
	unsigned queue_count; /* 0 for a port of another driver */
	uint32_t slot_bytes, slot_count;
	size_t ring_bytes;
	uint64_t missed_packets;
	struct sl_af_packet_queue {
		SL_CACHE_ALIGNED int socket;
		const uint8_t *rings; /* RX, then TX */
		uint32_t next_rx_slot;
	} queues[SL_AF_PACKET_QUEUES_MAX];
	SL_CACHE_ALIGNED uint32_t next_tx_slot; /* of the first queue */
};

/* Sockets that this thread's driver opens until the next call belong to PORT, which may be NULL. */
void sl_af_packet_watch(struct sl_af_packet *port);
void sl_af_packet_close(struct sl_af_packet *port);

/* In place of rte_eth_rx_burst(), for up to SL_BURST. Sets a bit of CUT for each cut frame. */
unsigned sl_af_packet_receive(struct sl_af_packet *port, uint16_t id, uint16_t queue,
			      struct rte_mbuf **mbufs, uint64_t *cut);
/* In place of rte_eth_tx_burst(). */
unsigned sl_af_packet_send(struct sl_af_packet *port, uint16_t id, struct rte_mbuf **mbufs,
			   unsigned count);

/* On the control thread: has the kernel retry what it could not send, and updates missed_packets.
 */
void sl_af_packet_tend(struct sl_af_packet *port);
