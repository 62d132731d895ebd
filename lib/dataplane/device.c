#include "dataplane/device.h"

#include "dataplane/clock.h"
#include "dataplane/eal_log.h"
#include "dataplane/probe.h"
#include "wire/frame.h"

enum {
	RX_DESCRIPTORS = 2048,
	TX_DESCRIPTORS = 512,
	AF_XDP_DESCRIPTORS = 2048,
	/* Its fill ring, and the TX and completion rings. */
	AF_XDP_MBUFS = 3 * AF_XDP_DESCRIPTORS,
	/* A NIC's receive buffer counts in whole kibibytes. */
	ROOM_STEP_BYTES = 1024,
	ROOM_MAX_BYTES = 63 * 1024,
	TAGGED_HEADER_BYTES = SL_ETHERNET_BYTES + 2 * SL_VLAN_BYTES,
};

#define TX_FLUSH_NS (10 * SL_NS_PER_MS)

static bool has_driver(const struct sl_device *device, const char *name)
{
	return strstr(device->driver, name);
}

/* The others carry any frame, whatever they claim, or follow a Linux interface. */
static bool has_own_mtu(const struct sl_device *device)
{
	return device->family == SL_FAMILY_NIC || has_driver(device, "tap");
}

static bool check(int status, const char *step, struct sl_error *error)
{
	if (status >= 0)
		return true;
	sl_error_set(error, "cannot %s: %s", step, rte_strerror(-status));
	return sl_eal_log_quote(error);
}

static uint64_t rss_fields(const struct sl_device *device, const struct rte_eth_dev_info *info)
{
	const uint64_t with_ports = RTE_ETH_RSS_IP | RTE_ETH_RSS_UDP | RTE_ETH_RSS_TCP;

	return info->flow_type_rss_offloads &
	       (device->config.rss == SL_RSS_PORTS ? with_ports : RTE_ETH_RSS_IP);
}

static bool choose_queues(struct sl_device *device, const struct rte_eth_dev_info *info,
			  unsigned rx_workers, struct sl_error *error)
{
	unsigned most = SL_MIN(info->max_rx_queues, SL_RX_QUEUES_MAX);
	unsigned wanted = device->config.rx_queues;

	/* These have the queues that they were made with, and each must be polled. */
	if (device->interface.index || has_driver(device, "pcap"))
		wanted = SL_MAX(wanted, most);
	else if (!wanted)
		wanted = device->family == SL_FAMILY_NIC && rss_fields(device, info)
				 ? SL_MIN(rx_workers, most)
				 : SL_MIN(1, most);
	if (wanted > most)
		return sl_fail(error, "it has %u RX queues, not %u (lower rx-queues)", most,
			       wanted);
	if (wanted > 1 && has_driver(device, "i40e") && device->config.rss == SL_RSS_ADDRESSES)
		sl_warn("port %s: i40e spreads TCP and UDP only by their ports, so all of it will "
			"reach one queue (set rss = ports)",
			device->config.name);
	device->rx_queues = wanted;
	return true;
}

static uint32_t room_for(uint32_t frame_bytes)
{
	uint32_t room_bytes = RTE_ALIGN_CEIL(frame_bytes, ROOM_STEP_BYTES);

	return SL_MIN(SL_MAX(room_bytes, SL_MBUF_ROOM_BYTES), ROOM_MAX_BYTES);
}

static void choose_frame_sizes(struct sl_device *device, const struct rte_eth_dev_info *info,
			       uint32_t looped_bytes)
{
	uint32_t mtu_bytes = device->config.mtu_bytes, unchained_bytes = looped_bytes;

	if (device->interface.index) {
		mtu_bytes = mtu_bytes ?: device->interface.found.mtu_bytes;
		/* Linux allows one tag beyond the MTU. */
		device->frame_max_bytes = mtu_bytes + SL_ETHERNET_BYTES + SL_VLAN_BYTES;
	} else if (has_own_mtu(device)) {
		device->frame_max_bytes = (mtu_bytes ?: RTE_ETHER_MTU) + TAGGED_HEADER_BYTES;
		if (!(info->rx_offload_capa & RTE_ETH_RX_OFFLOAD_SCATTER))
			unchained_bytes = device->frame_max_bytes + RTE_ETHER_CRC_LEN;
	} else {
		device->frame_max_bytes = mtu_bytes ? mtu_bytes + TAGGED_HEADER_BYTES : UINT16_MAX;
	}
	if (device->family == SL_FAMILY_AF_PACKET) {
		unchained_bytes = device->af_packet.slot_bytes;
		device->frame_max_bytes = SL_MIN(device->frame_max_bytes,
						 unchained_bytes - SL_AF_PACKET_SLOT_HEADER_BYTES);
	}
	device->shape.room_bytes = room_for(unchained_bytes);
}

static bool describe(struct sl_device *device, unsigned rx_workers, struct sl_error *error)
{
	struct sl_looped_frames looped = sl_probe_looped_frames(device->config.device);
	struct rte_eth_dev_info info;

	if (!check(rte_eth_dev_info_get(device->id, &info), "query it", error))
		return false;
	device->driver = info.driver_name;
	device->is_physical = device->interface.is_physical ||
			      (device->family == SL_FAMILY_NIC && !has_driver(device, "virtio") &&
			       !has_driver(device, "vmxnet"));
	if (!choose_queues(device, &info, rx_workers, error))
		return false;
	device->rx_descriptors = SL_MIN(device->config.descriptors ?: RX_DESCRIPTORS, UINT16_MAX);
	/* The driver lends the kernel this many buffers, and counts no loss to a shorter ring. */
	if (device->family == SL_FAMILY_AF_XDP)
		device->rx_descriptors = AF_XDP_DESCRIPTORS;
	device->tx_descriptors = TX_DESCRIPTORS;
	rte_eth_dev_adjust_nb_rx_tx_desc(device->id, &device->rx_descriptors,
					 &device->tx_descriptors);
	choose_frame_sizes(device, &info, looped.longest_bytes);
	device->shape.socket = rte_eal_has_hugepages() && device->family == SL_FAMILY_NIC
				       ? rte_eth_dev_socket_id(device->id)
				       : SOCKET_ID_ANY;
	device->shape.is_umem = device->family == SL_FAMILY_AF_XDP;
	device->mbufs = looped.count + device->tx_descriptors +
			(uint64_t)device->rx_queues *
				((device->shape.is_umem ? AF_XDP_MBUFS : device->rx_descriptors) +
				 SL_BURST);
	return true;
}

bool sl_device_open(struct sl_device *device, const struct sl_port_config *config,
		    unsigned rx_workers, struct sl_error *error)
{
	device->config = *config;
	return sl_probe(device, error) && describe(device, rx_workers, error);
}

/* Chains are asked for only where frames need them, since they cost a NIC its vector code. */
static struct rte_eth_conf settings_for(struct sl_device *device,
					const struct rte_eth_dev_info *info,
					uint32_t longest_frame_bytes)
{
	struct rte_eth_conf settings = { 0 };

	if (has_own_mtu(device))
		settings.rxmode.mtu = device->config.mtu_bytes;
	if (has_own_mtu(device) &&
	    device->frame_max_bytes + RTE_ETHER_CRC_LEN > device->shape.room_bytes)
		settings.rxmode.offloads = info->rx_offload_capa & RTE_ETH_RX_OFFLOAD_SCATTER;
	if (SL_MIN(longest_frame_bytes, device->frame_max_bytes) > SL_MBUF_ROOM_BYTES) {
		settings.txmode.offloads = info->tx_offload_capa & RTE_ETH_TX_OFFLOAD_MULTI_SEGS;
		if (device->family == SL_FAMILY_NIC && !settings.txmode.offloads)
			device->frame_max_bytes = SL_MBUF_ROOM_BYTES;
	}
	if (device->rx_queues > 1 && rss_fields(device, info)) {
		settings.rxmode.mq_mode = RTE_ETH_MQ_RX_RSS;
		settings.rx_adv_conf.rss_conf.rss_hf = rss_fields(device, info);
	}
	return settings;
}

static bool configure(struct sl_device *device, uint32_t longest_frame_bytes,
		      struct sl_error *error)
{
	struct rte_eth_dev_info info;

	if (!check(rte_eth_dev_info_get(device->id, &info), "query it", error))
		return false;

	uint32_t most_bytes =
		SL_MIN(info.max_mtu, info.max_rx_pktlen - SL_ETHERNET_BYTES - RTE_ETHER_CRC_LEN);

	if (has_own_mtu(device) && device->config.mtu_bytes > most_bytes)
		return sl_fail(error, "its driver takes an MTU of at most %u (lower mtu)",
			       most_bytes);

	struct rte_eth_conf settings = settings_for(device, &info, longest_frame_bytes);
	/* These drivers make queues in pairs. */
	bool paired = device->family == SL_FAMILY_AF_XDP || has_driver(device, "tap");
	uint16_t tx_queues = paired ? device->rx_queues : 1;
	unsigned socket = (unsigned)device->shape.socket;
	bool good =
		check(rte_eth_dev_configure(device->id, device->rx_queues, tx_queues, &settings),
		      "configure it", error);

	for (uint16_t queue = 0; good && queue < device->rx_queues; queue++)
		good = check(rte_eth_rx_queue_setup(device->id, queue, device->rx_descriptors,
						    socket, NULL, device->pool),
			     "set up its RX queue", error);
	for (uint16_t queue = 0; good && queue < tx_queues; queue++)
		good = check(rte_eth_tx_queue_setup(device->id, queue, device->tx_descriptors,
						    socket, NULL),
			     "set up its TX queue", error);
	if (good && settings.rxmode.mtu && has_driver(device, "tap"))
		good = check(rte_eth_dev_set_mtu(device->id, settings.rxmode.mtu), "set its MTU",
			     error);
	return good;
}

static bool start(struct sl_device *device, uint32_t longest_frame_bytes, struct sl_error *error)
{
	sl_eal_log_clear();
	device->is_started = configure(device, longest_frame_bytes, error) &&
			     (!device->xdp || sl_xdp_attach(device->xdp, device->interface.is_veth,
							    &device->config.steer, error)) &&
			     check(rte_eth_dev_start(device->id), "start it", error);
	return device->is_started;
}

bool sl_device_start(struct sl_device *device, struct rte_mempool *pool,
		     uint32_t longest_frame_bytes, struct sl_error *error)
{
	device->pool = pool;
	if (!start(device, longest_frame_bytes, error) &&
	    !(sl_probe_fallback(device, error) && describe(device, 1, error) &&
	      start(device, longest_frame_bytes, error)))
		return false;
	if (!device->interface.index && rte_eth_promiscuous_enable(device->id) &&
	    device->family == SL_FAMILY_NIC)
		sl_warn("port %s cannot be promiscuous, and gets only frames for its own address "
			"(for a VF: ip link set PF vf N trust on)",
			device->config.name);
	if (device->family == SL_FAMILY_NIC)
		rte_eth_allmulticast_enable(device->id);
	return true;
}

void sl_device_close(struct sl_device *device)
{
	if (device->is_started) {
		if (device->is_physical) /* for its TX ring to empty */
			sl_sleep_ns(TX_FLUSH_NS);
		rte_eth_dev_stop(device->id);
	}
	device->is_started = false;
	sl_probe_remove(device);
	sl_interface_release(&device->interface);
}

void sl_device_add_needs(const struct sl_port_config *config, uint64_t held_mbufs,
			 struct sl_eal_needs *needs)
{
	struct sl_looped_frames looped = sl_probe_looped_frames(config->device);
	uint64_t queues = SL_MAX(config->rx_queues ?: needs->thread_count, 1);
	uint64_t descriptors = SL_MAX(config->descriptors, AF_XDP_MBUFS);

	needs->pool_bytes += sl_pool_bytes(room_for(looped.longest_bytes),
					   held_mbufs + looped.count + queues * descriptors);
	if (config->device_kind == SL_DEVICE_PCI)
		needs->pci_devices[needs->pci_count++] = config->device;
	needs->exports_memory |=
		strstr(config->device, "virtio_user") || strstr(config->device, "zero-copy=yes");
}

struct sl_device_link sl_device_link(const struct sl_device *device)
{
	struct rte_eth_link link = { 0 };
	struct sl_device_link state;

	if (device->interface.index) {
		state.is_up = sl_interface_has_carrier(&device->interface);
		state.speed_bps = sl_interface_speed_bps(&device->interface);
	} else {
		state.is_up = rte_eth_link_get_nowait(device->id, &link) || link.link_status;
		state.speed_bps = link.link_speed == RTE_ETH_SPEED_NUM_UNKNOWN
					  ? 0
					  : link.link_speed * UINT64_C(1000000);
	}
	if (!device->is_physical || !state.is_up)
		state.speed_bps = 0;
	return state;
}

struct sl_device_losses sl_device_losses(struct sl_device *device)
{
	struct rte_eth_stats stats = { 0 };

	rte_eth_stats_get(device->id, &stats);
	sl_af_packet_tend(&device->af_packet);
	return (struct sl_device_losses){
		.rx_missed = stats.imissed + device->af_packet.missed_packets,
		.rx_errors = stats.ierrors,
		/* Virtual drivers count a frame that they refuse, though it is offered again. */
		.tx_errors = device->family == SL_FAMILY_NIC ? stats.oerrors : 0,
		.rx_no_mbuf = stats.rx_nombuf,
	};
}
