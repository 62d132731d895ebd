/* The part of host.h that is about a port's Linux interface. */
#include <ifaddrs.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include "dataplane/drivers.h"
#include "dataplane/host.h"
#include "dataplane/probe.h"

static uint32_t mtu_of(const struct sl_port_config *port, const struct sl_interface *interface)
{
	return port->mtu_bytes ?: interface->found.mtu_bytes;
}

static bool may_use_raw_sockets(void)
{
	int raw = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);

	return raw >= 0 && !close(raw);
}

/* Returns whether the port will be on af_xdp. */
static bool examine_driver(struct sl_examiner *examiner, const struct sl_interface *interface)
{
	const struct sl_port_config *port = examiner->port;
	enum sl_interface_driver wanted = sl_port_interface_driver(port);
	struct sl_driver driver;
	struct sl_error error;

	if (wanted != SL_DRIVER_AF_PACKET) {
		bool must = wanted == SL_DRIVER_AF_XDP || !sl_steer_takes_all(&port->steer);

		if (sl_driver_for_vdev("net_af_xdp", &driver, &error) &&
		    sl_probe_fits_af_xdp(mtu_of(port, interface), &error) &&
		    sl_xdp_check(interface->index, &error)) {
			sl_host_report(examiner, "interface", SL_HOST_FINE, "%s (%s), by af_xdp",
				       interface->name, interface->driver);
			return true;
		}
		sl_host_report(examiner, "interface", must ? SL_HOST_PROBLEM : SL_HOST_WARNING,
			       "%s cannot use af_xdp: %s", interface->name, error.text);
		if (must)
			return false;
	}
	if (sl_driver_for_vdev("net_af_packet", &driver, &error))
		sl_host_report(examiner, "interface", SL_HOST_FINE, "%s (%s), by af_packet",
			       interface->name, interface->driver);
	else
		sl_host_report(examiner, "driver", SL_HOST_PROBLEM, "%s", error.text);
	return false;
}

/* Every interface has a link-local IPv6 address, which says nothing about its use. */
static bool has_address(const char *name)
{
	struct ifaddrs *all;
	bool found = false;

	if (getifaddrs(&all))
		return false;
	for (const struct ifaddrs *each = all; each; each = each->ifa_next) {
		const struct sockaddr_in6 *address = (const void *)each->ifa_addr;

		if (address && !strcmp(each->ifa_name, name))
			found |= address->sin6_family == AF_INET ||
				 (address->sin6_family == AF_INET6 &&
				  !IN6_IS_ADDR_LINKLOCAL(&address->sin6_addr));
	}
	freeifaddrs(all);
	return found;
}

static void examine_offloads(struct sl_examiner *examiner, const struct sl_interface *interface,
			     bool on_af_xdp)
{
	unsigned offloads = interface->found.offloads;

	if (offloads)
		sl_host_report(examiner, "offloads", SL_HOST_FINE,
			       "turned off while the switch runs:%s%s%s",
			       offloads & SL_OFFLOAD_GRO ? " gro" : "",
			       offloads & SL_OFFLOAD_LRO ? " lro" : "",
			       offloads & SL_OFFLOAD_VLAN_STRIP ? " rxvlan" : "");
	/* The far end is in a namespace that we cannot see into. */
	if (interface->is_veth)
		sl_host_report(examiner, "offloads", SL_HOST_FINE,
			       "%s needs this at the veth's far end: ethtool -K INTERFACE %s off",
			       on_af_xdp ? "before Linux 6.8, a VLAN" : "TCP",
			       on_af_xdp ? "txvlan" : "tso off gso");
}

static void examine_mtu(struct sl_examiner *examiner, const struct sl_interface *interface)
{
	const struct sl_config *config = examiner->config;
	const struct sl_port_config *port = examiner->port;
	uint32_t mtu_bytes = mtu_of(port, interface);

	for (unsigned i = 0; i < config->port_count; i++) {
		const struct sl_port_config *other = &config->ports[i];
		struct sl_interface theirs = { 0 };
		char name[SL_VALUE_BYTES];

		if (port->peer == SL_NO_PEER ? other->peer != SL_NO_PEER : port->peer != (int)i)
			continue;
		if (sl_device_interface(other, name))
			sl_interface_examine(&theirs, name, &(struct sl_error){ 0 });
		if (mtu_of(other, &theirs) > mtu_bytes) {
			sl_host_report(
				examiner, "mtu", SL_HOST_WARNING,
				"%u, so longer frames from port %s are dropped (set mtu = %u)",
				mtu_bytes, other->name, mtu_of(other, &theirs));
			return;
		}
	}
	sl_host_report(examiner, "mtu", SL_HOST_FINE, "%u", mtu_bytes);
}

bool sl_host_examine_interface(struct sl_examiner *examiner, const char *name)
{
	const struct sl_port_config *port = examiner->port;
	struct sl_interface interface;
	struct sl_error error;

	if (!sl_interface_examine(&interface, name, &error)) {
		sl_host_report(examiner, "interface", SL_HOST_PROBLEM, "%s: %s", name, error.text);
		return false;
	}
	if (!may_use_raw_sockets()) {
		sl_host_report(examiner, "interface", SL_HOST_PROBLEM,
			       "this user may not use %s (run as root)", name);
		return false;
	}

	bool on_af_xdp = examine_driver(examiner, &interface);

	if (on_af_xdp && sl_steer_takes_all(&port->steer) && has_address(name))
		sl_host_report(examiner, "steering", SL_HOST_WARNING,
			       "the host has an address on %s, and will get no frames there (set "
			       "steer = roce, or list what the switch should take)",
			       name);
	examine_offloads(examiner, &interface, on_af_xdp);
	examine_mtu(examiner, &interface);
	if (!interface.is_physical && !port->egress.queue.rate_bps &&
	    port->egress.discipline != &sl_discipline_fifo)
		sl_host_report(examiner, "rate", SL_HOST_WARNING,
			       "%s has no real link, so nothing will queue here (set rate)", name);
	return true;
}
