/* One Ethernet device: a PCI NIC, a vdev, or a Linux interface through af_xdp or af_packet.
 *
 *	sl_device_open(&device, config, rx_workers, error);
 *	pool = sl_pool_create(device.shape, device.mbufs + what the caller will hold, error);
 *	sl_device_start(&device, pool, longest_frame_bytes, error);
 *
 * It asks only for what the device has. Each RX queue belongs to one thread and the single TX queue
 * to one; all the rest is the control thread's. */
#pragma once

#include <rte_ethdev.h>

#include "dataplane/af_packet.h"
#include "dataplane/eal.h"
#include "dataplane/interface.h"
#include "dataplane/memif.h"
#include "dataplane/pool.h"
#include "xdp/xdp.h"

#define SL_RX_QUEUES_MAX 256

enum sl_device_family {
	SL_FAMILY_NIC,
	SL_FAMILY_AF_XDP,
	SL_FAMILY_AF_PACKET,
	SL_FAMILY_MEMIF,
	SL_FAMILY_VIRTUAL, /* any other vdev */
};

/* Packets that a device itself reports as lost. */
struct sl_device_losses {
	uint64_t rx_missed; /* its RX queue was full */
	uint64_t rx_errors, tx_errors;
	uint64_t rx_no_mbuf; /* times that it found the pool empty; it may have retried */
};

struct sl_device_link {
	bool is_up;
	uint64_t speed_bps; /* 0 if unknown; a virtual device's claim is not believed */
};

struct sl_device {
	uint16_t id;
	enum sl_device_family family;
	bool is_probed, is_started;
	bool is_ours;	  /* not made by the program or the user's EAL arguments */
	bool is_physical; /* it has a real link, which takes frames no faster than its speed */
	const char *driver;
	uint16_t rx_queues, rx_descriptors, tx_descriptors;
	uint32_t frame_max_bytes; /* the longest that it sends */

	struct sl_pool_shape shape; /* what it needs of a pool */
	uint64_t mbufs;		    /* how many it may hold itself */
	struct rte_mempool *pool;

	struct sl_port_config config;
	struct sl_interface interface; /* its index is 0 if there is none */
	struct sl_xdp *xdp;	       /* NULL unless it is on af_xdp, with our program */
	struct sl_af_packet af_packet;
};

/* DEVICE is zeroed. It gets a queue for each of RX_WORKERS if it can spread flows over them. Close
 * it even after a failure. */
bool sl_device_open(struct sl_device *device, const struct sl_port_config *config,
		    unsigned rx_workers, struct sl_error *error);
/* It will be given frames of up to LONGEST_FRAME_BYTES, within its own limit. */
bool sl_device_start(struct sl_device *device, struct rte_mempool *pool,
		     uint32_t longest_frame_bytes, struct sl_error *error);
/* Before its pool is destroyed. */
void sl_device_close(struct sl_device *device);

/* Adds what a device will need to NEEDS, before the EAL has started. The switch or the program
 * will hold up to HELD_MBUFS more. */
void sl_device_add_needs(const struct sl_port_config *config, uint64_t held_mbufs,
			 struct sl_eal_needs *needs);

struct sl_device_link sl_device_link(const struct sl_device *device);
struct sl_device_losses sl_device_losses(struct sl_device *device);

/* Up to SL_BURST frames. Sets a bit of CUT for each that the driver cut short. */
static inline unsigned sl_device_receive(struct sl_device *device, uint16_t queue,
					 struct rte_mbuf **mbufs, uint64_t *cut)
{
	if (device->family == SL_FAMILY_AF_PACKET)
		return sl_af_packet_receive(&device->af_packet, device->id, queue, mbufs, cut);
	if (device->family == SL_FAMILY_MEMIF)
		sl_memif_enter();

	unsigned count = rte_eth_rx_burst(device->id, queue, mbufs, SL_BURST);

	if (device->family == SL_FAMILY_MEMIF)
		sl_memif_leave();
	return count;
}

static inline bool sl_device_copies_frames(const struct sl_device *device)
{
	return device->family != SL_FAMILY_NIC && device->family != SL_FAMILY_AF_XDP;
}

/* Returns how many it took from the front. The others are still the caller's. */
static inline unsigned sl_device_send(struct sl_device *device, struct rte_mbuf **mbufs,
				      unsigned count)
{
	if (device->family == SL_FAMILY_AF_PACKET)
		return sl_af_packet_send(&device->af_packet, device->id, mbufs, count);
	if (device->family == SL_FAMILY_MEMIF)
		sl_memif_enter();
	count = rte_eth_tx_burst(device->id, 0, mbufs, count);
	if (device->family == SL_FAMILY_MEMIF)
		sl_memif_leave();
	return count;
}
