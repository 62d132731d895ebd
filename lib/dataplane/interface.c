#include "dataplane/interface.h"

#include <errno.h>
#include <linux/ethtool.h>
#include <linux/if_packet.h>
#include <linux/sockios.h>
#include <net/if_arp.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/suggest.h"

static bool ask(const struct sl_interface *interface, unsigned long command, struct ifreq *request)
{
	int any_socket = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);

	memcpy(request->ifr_name, interface->name, IFNAMSIZ);

	int status = ioctl(any_socket, command, request), cause = errno;

	close(any_socket);
	errno = cause;
	return status == 0;
}

static bool ethtool(const struct sl_interface *interface, void *command)
{
	return ask(interface, SIOCETHTOOL, &(struct ifreq){ .ifr_data = command });
}

static uint32_t ethtool_value(const struct sl_interface *interface, uint32_t command)
{
	struct ethtool_value value = { .cmd = command };

	return ethtool(interface, &value) ? value.data : 0;
}

static unsigned flags_of(const struct sl_interface *interface)
{
	struct ifreq request = { 0 };

	return ask(interface, SIOCGIFFLAGS, &request) ? (uint16_t)request.ifr_flags : 0;
}

static struct sl_interface_state state_of(const struct sl_interface *interface)
{
	unsigned flags = flags_of(interface), features = ethtool_value(interface, ETHTOOL_GFLAGS);
	struct ifreq request = { 0 };

	ask(interface, SIOCGIFMTU, &request);
	return (struct sl_interface_state){
		.mtu_bytes = request.ifr_mtu,
		.offloads = (ethtool_value(interface, ETHTOOL_GGRO) ? SL_OFFLOAD_GRO : 0) |
			    (features & ETH_FLAG_LRO ? SL_OFFLOAD_LRO : 0) |
			    (features & ETH_FLAG_RXVLAN ? SL_OFFLOAD_VLAN_STRIP : 0),
		.is_up = flags & IFF_UP,
		.is_promiscuous = flags & IFF_PROMISC,
	};
}

/* A feature that the driver has fixed stays as it is. */
static void set_offloads(const struct sl_interface *interface, unsigned now, unsigned wanted)
{
	static const uint32_t flags[][2] = {
		{ SL_OFFLOAD_LRO, ETH_FLAG_LRO },
		{ SL_OFFLOAD_VLAN_STRIP, ETH_FLAG_RXVLAN },
	};

	if ((now ^ wanted) & SL_OFFLOAD_GRO)
		ethtool(interface,
			&(struct ethtool_value){ ETHTOOL_SGRO, wanted & SL_OFFLOAD_GRO });
	for (size_t i = 0; i < SL_COUNT(flags); i++) {
		if (!((now ^ wanted) & flags[i][0]))
			continue;

		uint32_t features = ethtool_value(interface, ETHTOOL_GFLAGS) ^ flags[i][1];

		ethtool(interface, &(struct ethtool_value){ ETHTOOL_SFLAGS, features });
	}
}

static bool set_state(const struct sl_interface *interface, struct sl_interface_state wanted,
		      struct sl_error *error)
{
	struct sl_interface_state now = state_of(interface);
	unsigned flags = flags_of(interface);
	unsigned wanted_flags = (flags & ~(IFF_UP | IFF_PROMISC)) | (wanted.is_up ? IFF_UP : 0) |
				(wanted.is_promiscuous ? IFF_PROMISC : 0);

	set_offloads(interface, now.offloads, wanted.offloads);
	if (wanted_flags != flags &&
	    !ask(interface, SIOCSIFFLAGS, &(struct ifreq){ .ifr_flags = (short)wanted_flags }))
		return sl_fail(error, "cannot bring %s up: %s (as root: ip link set %s up)",
			       interface->name, strerror(errno), interface->name);
	if (wanted.mtu_bytes != now.mtu_bytes &&
	    !ask(interface, SIOCSIFMTU, &(struct ifreq){ .ifr_mtu = (int)wanted.mtu_bytes }))
		return sl_fail(error,
			       "%s refuses an MTU of %u: %s (\"ip -d link\" shows its range)",
			       interface->name, wanted.mtu_bytes, strerror(errno));
	return true;
}

static bool fail_as_unknown(const char *name, struct sl_error *error)
{
	struct if_nameindex *all = if_nameindex();
	struct sl_suggestion suggestion = { .typed = name };

	for (struct if_nameindex *each = all; each && each->if_name; each++)
		sl_suggest(&suggestion, each->if_name);
	if (suggestion.best)
		sl_error_set(error, "no such interface (try %s)", suggestion.best);
	else
		sl_error_set(error, "no such interface (\"ip link\" lists them)");
	if (all)
		if_freenameindex(all);
	return false;
}

bool sl_interface_examine(struct sl_interface *interface, const char *name, struct sl_error *error)
{
	struct ethtool_drvinfo driver = { .cmd = ETHTOOL_GDRVINFO };
	struct ethtool_channels channels = { .cmd = ETHTOOL_GCHANNELS };
	struct ifreq request = { 0 };

	*interface = (struct sl_interface){ .index = if_nametoindex(name) };
	if (!interface->index || strlen(name) >= IFNAMSIZ)
		return fail_as_unknown(name, error);
	snprintf(interface->name, sizeof(interface->name), "%s", name);
	if (ask(interface, SIOCGIFHWADDR, &request) && request.ifr_hwaddr.sa_family != ARPHRD_ETHER)
		return sl_fail(error, "not an Ethernet interface (use a NIC, a veth or a tap)");
	ethtool(interface, &driver);
	ethtool(interface, &channels);
	snprintf(interface->driver, sizeof(interface->driver), "%s", driver.driver);
	interface->is_veth = !strcmp(driver.driver, "veth");
	interface->is_physical = strchr(driver.bus_info, ':');
	interface->rx_queues = SL_MAX(channels.combined_count + channels.rx_count, 1);
	interface->found = state_of(interface);
	return true;
}

bool sl_interface_take(struct sl_interface *interface, uint32_t mtu_bytes, struct sl_error *error)
{
	struct packet_mreq all = { .mr_ifindex = (int)interface->index,
				   .mr_type = PACKET_MR_PROMISC };
	struct sl_interface_state wanted = {
		.mtu_bytes = mtu_bytes ?: interface->found.mtu_bytes,
		.is_up = true,
		.is_promiscuous = interface->found.is_promiscuous,
	};

	interface->promiscuous_socket = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
	if (interface->promiscuous_socket < 0)
		return sl_fail(error, "%s (run as root, or with CAP_NET_RAW and CAP_NET_ADMIN)",
			       strerror(errno));
	interface->is_taken = true;
	if (setsockopt(interface->promiscuous_socket, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &all,
		       sizeof(all)))
		return sl_fail(error, "cannot make it promiscuous: %s", strerror(errno));
	return set_state(interface, wanted, error);
}

void sl_interface_release(struct sl_interface *interface)
{
	struct sl_error error;

	if (!interface->is_taken)
		return;
	interface->is_taken = false;
	close(interface->promiscuous_socket);
	if (if_nametoindex(interface->name) == interface->index &&
	    !set_state(interface, interface->found, &error))
		sl_warn("%s is not as it was found: %s", interface->name, error.text);
}

bool sl_interface_has_carrier(const struct sl_interface *interface)
{
	struct ethtool_value link = { .cmd = ETHTOOL_GLINK };

	return ethtool(interface, &link) ? link.data : flags_of(interface) & IFF_RUNNING;
}

uint64_t sl_interface_speed_bps(const struct sl_interface *interface)
{
	struct ethtool_cmd settings = { .cmd = ETHTOOL_GSET };

	if (!ethtool(interface, &settings) ||
	    ethtool_cmd_speed(&settings) == (uint32_t)SPEED_UNKNOWN)
		return 0;
	return ethtool_cmd_speed(&settings) * UINT64_C(1000000);
}
