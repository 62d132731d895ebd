#include "dataplane/probe.h"

#include <pcap/pcap.h>

#include <rte_dev.h>
#include <rte_devargs.h>

#include "base/memory.h"
#include "base/text.h"
#include "dataplane/drivers.h"
#include "dataplane/eal_log.h"
#include "wire/frame.h"

enum {
	AF_PACKET_SLOTS = 2048,
	PAGE_BYTES = 4096
};

static bool find_port(const char *devargs, uint16_t *id)
{
	char name[RTE_ETH_NAME_MAX_LEN];

	snprintf(name, sizeof(name), "%.*s", (int)strcspn(devargs, ","), devargs);
	return !rte_eth_dev_get_port_by_name(name, id);
}

static bool probe_vdev(struct sl_device *device, const char *devargs, struct sl_error *error)
{
	struct rte_devargs parsed = { 0 };
	struct sl_driver driver;

	device->is_probed = find_port(devargs, &device->id);
	if (device->is_probed)
		return true;

	bool has_driver = !rte_devargs_parse(&parsed, devargs);

	rte_devargs_reset(&parsed);
	if (!has_driver && !sl_driver_for_vdev(devargs, &driver, error))
		return false;
	sl_eal_log_clear();
	sl_af_packet_watch(device->family == SL_FAMILY_AF_PACKET ? &device->af_packet : NULL);
	device->is_ours = device->is_probed =
		!rte_dev_probe(devargs) && find_port(devargs, &device->id);
	sl_af_packet_watch(NULL);
	if (device->is_probed)
		return true;
	sl_af_packet_close(&device->af_packet);
	sl_error_set(error, "its driver refused it (check its arguments, and the files they name)");
	return sl_eal_log_quote(error);
}

static bool probe_pci(struct sl_device *device, struct sl_error *error)
{
	struct rte_dev_iterator iterator;
	struct sl_driver driver;
	char address[32];

	snprintf(address, sizeof(address), "%.*s", (int)strcspn(device->config.device, ","),
		 device->config.device);
	RTE_ETH_FOREACH_MATCHING_DEV(device->id, address, &iterator)
	{
		rte_eth_iterator_cleanup(&iterator);
		device->is_ours = device->is_probed = true;
		return true;
	}
	if (sl_driver_for_pci(address, &driver, error) &&
	    sl_driver_check_binding(address, &driver, error))
		sl_error_set(error, "%s did not take it (is another program using it?)",
			     driver.name);
	return sl_eal_log_quote(error);
}

static uint32_t interface_mtu_bytes(const struct sl_device *device)
{
	return device->config.mtu_bytes ?: device->interface.found.mtu_bytes;
}

static uint32_t tagged_frame_bytes(uint32_t mtu_bytes)
{
	return mtu_bytes + SL_ETHERNET_BYTES + 2 * SL_VLAN_BYTES;
}

static bool probe_af_packet(struct sl_device *device, struct sl_error *error)
{
	uint32_t needed_bytes =
		tagged_frame_bytes(interface_mtu_bytes(device)) + SL_AF_PACKET_SLOT_HEADER_BYTES;
	/* Slots must fill their blocks, and 16 of these fill whole pages. */
	uint32_t slot_bytes = RTE_ALIGN_CEIL(needed_bytes, PAGE_BYTES / 16);
	char *devargs = sl_format(
		"net_af_packet_%u,iface=%s,framesz=%u,blocksz=%u,framecnt=%u",
		device->interface.index, device->interface.name, slot_bytes, 16 * slot_bytes,
		RTE_ALIGN_CEIL(device->config.descriptors ?: AF_PACKET_SLOTS, 16));

	device->family = SL_FAMILY_AF_PACKET;

	bool probed = probe_vdev(device, devargs, error);

	free(devargs);
	return probed;
}

/* Gives the driver our XDP program, unless the user has named another. */
static bool probe_with_program(struct sl_device *device, const char *devargs,
			       struct sl_error *error)
{
	char path[SL_VALUE_BYTES];

	if (sl_device_argument(devargs, "xdp_prog", 0, path))
		return probe_vdev(device, devargs, error);
	device->xdp = sl_xdp_create(device->interface.index, error);
	if (!device->xdp)
		return false;

	char *completed = sl_format("%s,xdp_prog=%s", devargs, sl_xdp_path(device->xdp));
	bool probed = probe_vdev(device, completed, error);

	free(completed);
	return probed;
}

/* Every queue of the interface needs a socket, or its share of the traffic is missed. */
static bool probe_af_xdp(struct sl_device *device, struct sl_error *error)
{
	const struct sl_interface *interface = &device->interface;
	char *devargs = sl_format("net_af_xdp_%u,iface=%s,queue_count=%u", interface->index,
				  interface->name, interface->rx_queues);
	bool probed = probe_with_program(device, devargs, error);

	free(devargs);
	return probed;
}

bool sl_probe_fits_af_xdp(uint32_t mtu_bytes, struct sl_error *error)
{
	uint32_t frame_bytes = tagged_frame_bytes(mtu_bytes);

	return frame_bytes <= SL_AF_XDP_FRAME_MAX_BYTES ||
	       sl_fail(error,
		       "af_xdp carries frames of up to %u bytes, and the MTU allows %u (lower "
		       "it, or use af_packet)",
		       SL_AF_XDP_FRAME_MAX_BYTES, frame_bytes);
}

static bool take_interface(struct sl_device *device, const char *name, struct sl_error *error)
{
	return sl_interface_examine(&device->interface, name, error) &&
	       sl_interface_take(&device->interface, device->config.mtu_bytes, error);
}

static bool probe_interface(struct sl_device *device, struct sl_error *error)
{
	if (!take_interface(device, device->config.device, error))
		return false;
	if (device->config.driver == SL_DRIVER_AF_PACKET)
		return probe_af_packet(device, error);
	device->family = SL_FAMILY_AF_XDP;
	return (sl_probe_fits_af_xdp(interface_mtu_bytes(device), error) &&
		probe_af_xdp(device, error)) ||
	       sl_probe_fallback(device, error);
}

/* An af_xdp or af_packet vdev that the user spelt out gets the same care as one of ours. */
static bool probe_vdev_on_interface(struct sl_device *device, enum sl_device_family family,
				    struct sl_error *error)
{
	char name[SL_VALUE_BYTES];

	if (!sl_device_interface(&device->config, name))
		return sl_fail(error, "it names no interface (add iface=NAME)");
	device->family = family;
	if (!take_interface(device, name, error))
		return false;
	if (family == SL_FAMILY_AF_XDP)
		return sl_probe_fits_af_xdp(interface_mtu_bytes(device), error) &&
		       probe_with_program(device, device->config.device, error);
	if (!probe_vdev(device, device->config.device, error))
		return false;
	if (!device->af_packet.queue_count)
		device->family = SL_FAMILY_VIRTUAL;
	return true;
}

bool sl_probe(struct sl_device *device, struct sl_error *error)
{
	device->family =
		device->config.device_kind == SL_DEVICE_PCI ? SL_FAMILY_NIC : SL_FAMILY_VIRTUAL;
	if (device->config.device_kind == SL_DEVICE_PCI)
		return probe_pci(device, error);
	if (device->config.device_kind == SL_DEVICE_INTERFACE)
		return probe_interface(device, error);
	if (sl_port_interface_driver(&device->config) == SL_DRIVER_AF_XDP)
		return probe_vdev_on_interface(device, SL_FAMILY_AF_XDP, error);
	if (sl_port_interface_driver(&device->config) == SL_DRIVER_AF_PACKET)
		return probe_vdev_on_interface(device, SL_FAMILY_AF_PACKET, error);
	if (sl_starts_with(device->config.device, "net_memif")) {
		device->family = SL_FAMILY_MEMIF;
		sl_memif_guard();
	}
	return probe_vdev(device, device->config.device, error);
}

bool sl_probe_fallback(struct sl_device *device, struct sl_error *error)
{
	if (device->family != SL_FAMILY_AF_XDP ||
	    device->config.device_kind != SL_DEVICE_INTERFACE ||
	    device->config.driver != SL_DRIVER_AUTO)
		return false;
	if (!sl_steer_takes_all(&device->config.steer))
		return sl_error_prefix(error, "steer needs af_xdp: ");
	sl_warn("port %s: using af_packet, not af_xdp: %s", device->config.name, error->text);
	sl_probe_remove(device);
	return probe_af_packet(device, error);
}

void sl_probe_remove(struct sl_device *device)
{
	struct rte_eth_dev_info info;

	sl_xdp_destroy(device->xdp);
	device->xdp = NULL;
	if (device->is_ours && !rte_eth_dev_info_get(device->id, &info)) {
		rte_eth_dev_close(device->id);
		rte_dev_remove(info.device);
	}
	sl_af_packet_close(&device->af_packet);
	device->is_ours = device->is_probed = false;
}

/* A file that cannot be read is left for the driver to refuse. */
static void count_frames(const char *path, struct sl_looped_frames *frames)
{
	char message[PCAP_ERRBUF_SIZE];
	pcap_t *capture = pcap_open_offline(path, message);
	struct pcap_pkthdr *header;
	const u_char *bytes;

	if (!capture)
		return;
	while (pcap_next_ex(capture, &header, &bytes) == 1) {
		frames->count++;
		frames->longest_bytes = SL_MAX(frames->longest_bytes, header->caplen);
	}
	pcap_close(capture);
}

struct sl_looped_frames sl_probe_looped_frames(const char *device)
{
	struct sl_looped_frames frames = { 0 };
	char value[SL_VALUE_BYTES];

	if (!sl_device_argument(device, "infinite_rx", 0, value) || !strcmp(value, "0"))
		return frames;
	for (unsigned file = 0; sl_device_argument(device, "rx_pcap", file, value); file++)
		count_frames(value, &frames);
	return frames;
}
