#include "dataplane/host.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <unistd.h>

#include "dataplane/drivers.h"
#include "dataplane/hugepages.h"
#include "dataplane/switch.h"
#include "dataplane/sysfs.h"

#define NODE "/sys/devices/system/node/node%ld"

const char *const sl_outlook_names[] = { "ok", "warning", "problem" };

void sl_host_report(struct sl_examiner *examiner, const char *topic, enum sl_outlook outlook,
		    const char *format, ...)
{
	struct sl_error text;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text.text, sizeof(text.text), format, arguments);
	va_end(arguments);
	sl_error_set(&text, "%s", text.text); /* which makes it safe for a terminal */
	examiner->report(examiner,
			 &(struct sl_finding){ examiner->port ? examiner->port->name : NULL, topic,
					       outlook, text.text });
}

/* Finds two of CPUS that are threads of one core. */
static bool find_siblings(const cpu_set_t *cpus, int *first, int *second)
{
	for (*first = 0; *first < CPU_SETSIZE; ++*first) {
		if (!CPU_ISSET(*first, cpus))
			continue;

		struct sl_sysfs siblings = sl_sysfs_path(
			"/sys/devices/system/cpu/cpu%d/topology/thread_siblings_list", *first);

		for (*second = *first + 1; *second < CPU_SETSIZE; ++*second) {
			if (CPU_ISSET(*second, cpus) && sl_sysfs_lists(siblings, *second))
				return true;
		}
	}
	return false;
}

static void examine_cpus(struct sl_examiner *examiner, const struct sl_eal_needs *needs)
{
	struct sl_error error;
	int first, second;

	if (!sl_eal_check_cpus(&needs->cpus, &error))
		sl_host_report(examiner, "cpus", SL_HOST_PROBLEM, "%s", error.text);
	else if (find_siblings(&needs->cpus, &first, &second))
		sl_host_report(examiner, "cpus", SL_HOST_WARNING,
			       "CPUs %d and %d share a core (\"lscpu -e\" shows which do not)",
			       first, second);
	else
		sl_host_report(examiner, "cpus", SL_HOST_FINE, "%u worker%s, %s",
			       needs->thread_count, needs->thread_count > 1 ? "s" : "",
			       CPU_COUNT(&needs->cpus) ? "pinned" : "on any CPU");
}

static struct sl_hugepage_stock count_hugepages(void)
{
	return sl_hugepages_count(sl_sysfs_path("/proc/meminfo").text);
}

static void examine_hugepages(struct sl_examiner *examiner, const struct sl_eal_needs *needs)
{
	struct sl_hugepage_stock stock = count_hugepages();
	struct sl_error error;

	if (needs->hugepages == SL_HUGEPAGES_OFF)
		sl_host_report(examiner, "hugepages", SL_HOST_FINE, "not used");
	else if (sl_hugepages_suffice(&stock, sl_eal_memory_bytes(needs), &error))
		sl_host_report(examiner, "hugepages", SL_HOST_FINE,
			       "%" PRIu64 " MiB are needed, and %" PRIu64 " are free",
			       sl_eal_memory_bytes(needs) >> 20,
			       stock.free_pages * stock.page_bytes >> 20);
	else if (needs->hugepages == SL_HUGEPAGES_ON)
		sl_host_report(examiner, "hugepages", SL_HOST_PROBLEM, "%s", error.text);
	else
		sl_host_report(examiner, "hugepages",
			       needs->pci_count ? SL_HOST_WARNING : SL_HOST_FINE,
			       "it will run without: %s", error.text);
}

/* A CPU that may serve the port in one role and is not on NODE, or SL_ANY_CORE. */
static int far_cpu(long node, int own_cpu, const struct sl_cores *cores)
{
	for (unsigned i = 0; i < cores->count; i++) {
		if ((own_cpu == SL_ANY_CORE || (int)cores->cpus[i] == own_cpu) &&
		    !sl_sysfs_lists(sl_sysfs_path(NODE "/cpulist", node), cores->cpus[i]))
			return (int)cores->cpus[i];
	}
	return SL_ANY_CORE;
}

static void examine_numa(struct sl_examiner *examiner, long node)
{
	const struct sl_switch_config *global = &examiner->config->global;
	struct sl_sysfs near = sl_sysfs_line(sl_sysfs_path(NODE "/cpulist", node));
	struct sl_sysfs nodes = sl_sysfs_line(sl_sysfs_path("/sys/devices/system/node/online"));

	if (!*near.text || !strpbrk(nodes.text, ",-"))
		return;

	int far_rx = far_cpu(node, examiner->port->rx_core, &global->rx_cores);
	int far_tx = far_cpu(node, examiner->port->tx_core, &global->tx_cores);

	if (!global->rx_cores.count)
		sl_host_report(examiner, "numa", SL_HOST_WARNING,
			       "it is on node %ld, and the worker may be on any (choose rx-cores "
			       "among %s)",
			       node, near.text);
	else if (far_rx != SL_ANY_CORE || far_tx != SL_ANY_CORE)
		sl_host_report(examiner, "numa", SL_HOST_WARNING,
			       "it is on node %ld, and CPU %d is not (choose its cores among %s)",
			       node, SL_MAX(far_rx, far_tx), near.text);
	else
		sl_host_report(examiner, "numa", SL_HOST_FINE, "on node %ld, as are its CPUs",
			       node);
}

/* A NIC's pool is taken from its own node, and from no other. */
static void examine_node_memory(struct sl_examiner *examiner, long node, const char *address)
{
	struct sl_hugepage_stock stock = count_hugepages();
	long free_pages = sl_sysfs_number(sl_sysfs_path(NODE "/hugepages/hugepages-%" PRIu64
							     "kB/free_hugepages",
							node, stock.page_bytes >> 10));

	if (examiner->config->global.hugepages != SL_HUGEPAGES_OFF && stock.free_pages &&
	    !free_pages)
		sl_host_report(examiner, "hugepages", SL_HOST_PROBLEM,
			       "none is free on node %ld, where %s is (as root, raise " NODE
			       "/hugepages/hugepages-%" PRIu64 "kB/nr_hugepages)",
			       node, address, node, stock.page_bytes >> 10);
}

static void examine_pci(struct sl_examiner *examiner)
{
	const char *device = examiner->port->device;
	struct sl_driver driver;
	struct sl_error error;
	char address[32];

	snprintf(address, sizeof(address), "%.*s", (int)strcspn(device, ","), device);
	if (!sl_driver_for_pci(address, &driver, &error)) {
		sl_host_report(examiner, "driver", SL_HOST_PROBLEM, "%s: %s", address, error.text);
		return;
	}
	sl_host_report(examiner, "driver", SL_HOST_FINE, "%s", driver.name);
	if (sl_driver_check_binding(address, &driver, &error))
		sl_host_report(examiner, "binding", SL_HOST_FINE, "ready for DPDK");
	else
		sl_host_report(examiner, "binding", SL_HOST_PROBLEM, "%s", error.text);

	long node = sl_sysfs_number(sl_sysfs_path("/sys/bus/pci/devices/%s/numa_node", address));

	examine_numa(examiner, node);
	examine_node_memory(examiner, node, address);
}

static void examine_vdev(struct sl_examiner *examiner)
{
	const char *device = examiner->port->device;
	char path[SL_VALUE_BYTES];
	struct sl_driver driver;
	struct sl_error error;

	if (sl_driver_for_vdev(device, &driver, &error))
		sl_host_report(examiner, "driver", SL_HOST_FINE, "%s", driver.name);
	else
		sl_host_report(examiner, "driver", SL_HOST_PROBLEM, "%s", error.text);
	for (unsigned i = 0; sl_device_argument(device, "rx_pcap", i, path); i++) {
		if (access(path, R_OK))
			sl_host_report(examiner, "files", SL_HOST_PROBLEM,
				       "%s: %s (check the path)", path, strerror(errno));
	}
}

static void examine_port(struct sl_examiner *examiner)
{
	const struct sl_port_config *port = examiner->port;
	char name[SL_VALUE_BYTES];

	if (port->device_kind == SL_DEVICE_PCI)
		examine_pci(examiner);
	if (port->device_kind == SL_DEVICE_VDEV)
		examine_vdev(examiner);
	if (sl_port_interface_driver(port) != SL_DRIVER_NONE && sl_device_interface(port, name) &&
	    sl_host_examine_interface(examiner, name))
		examine_numa(examiner, sl_sysfs_number(sl_sysfs_path(
					       "/sys/class/net/%s/device/numa_node", name)));
}

void sl_host_examine(struct sl_examiner *examiner, const struct sl_config *config)
{
	struct sl_eal_needs needs = sl_switch_eal_needs(config);

	examiner->config = config;
	examiner->port = NULL;
	examine_cpus(examiner, &needs);
	examine_hugepages(examiner, &needs);
	for (unsigned i = 0; i < config->port_count; i++) {
		examiner->port = &config->ports[i];
		examine_port(examiner);
	}
}
