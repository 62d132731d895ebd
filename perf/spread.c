/* Spreads a short looped capture over many queue pairs, as its frames are received.
 *
 * A capture of 100,000 queue pairs does not fit in the cache, and the pcap driver's misses then
 * hide whatever the switch does. With this library in LD_PRELOAD, each lap of frames.py's 4,096
 * frames goes to one of SPREAD_SETS sets of its 1,024 queue pairs. A message's four packets are a
 * quarter of the sets apart, so nearly every queue pair has a message in progress at all times. */
#include <dlfcn.h>

#include <rte_ethdev.h>

#include "wire/frame.h"
#include "wire/roce.h"

enum {
	QUEUE_PAIRS = 1024,
	MESSAGE_PACKETS = 4,
	QP_HIGH_BYTE = SL_ETHERNET_BYTES + SL_IPV4_BYTES + SL_UDP_BYTES + SL_BTH_QP_OFFSET + 1,
};

static struct spread {
	uint64_t sets, received;
} spread;

/* The capture has all the first packets, then all the second, and a burst divides each part. */
static uint16_t rewrite(SL_UNUSED uint16_t port, SL_UNUSED uint16_t queue, struct rte_mbuf **mbufs,
			uint16_t count, SL_UNUSED uint16_t most, SL_UNUSED void *context)
{
	uint64_t part = spread.received / QUEUE_PAIRS, lap = part / MESSAGE_PACKETS;
	uint64_t ahead = MESSAGE_PACKETS - part % MESSAGE_PACKETS;
	uint8_t set = (lap + ahead * (spread.sets / MESSAGE_PACKETS)) % spread.sets;

	for (uint16_t i = 0; i < count; i++)
		rte_pktmbuf_mtod(mbufs[i], uint8_t *)[QP_HIGH_BYTE] = set;
	spread.received += count;
	return count;
}

int rte_eth_dev_start(uint16_t port_id)
{
	int (*start)(uint16_t) = dlsym(RTLD_NEXT, "rte_eth_dev_start");

	spread.sets = strtoul(getenv("SPREAD_SETS") ?: "1", NULL, 10);
	if (!port_id && !rte_eth_add_rx_callback(port_id, 0, rewrite, NULL))
		return -rte_errno;
	return start(port_id);
}
