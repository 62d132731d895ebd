#include "dataplane/drivers.h"

#include <fcntl.h>
#include <glob.h>
#include <jansson.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <rte_config.h>

#include "dataplane/sysfs.h"

#define INFO_MARK "PMD_INFO_STRING= {"
#define PCI_DEVICE "/sys/bus/pci/devices/%s"

enum {
	PCI_CLASS_NETWORK = 0x02,
	PCI_CLASS_BRIDGE = 0x06,
	VENDOR_VIRTIO = 0x1af4,
};

/* A vdev's name, or else a PCI device's numbers. */
struct wanted {
	const char *vdev;
	long vendor, device;
};

static bool takes(json_t *info, const char *name, const struct wanted *wanted)
{
	json_t *pci_ids = json_object_get(info, "pci_ids"), *id;
	size_t index;

	if (wanted->vdev) {
		/* net_virtio_user also answers to virtio_user, and net_pcap to eth_pcap. */
		const char *own = strncmp(name, "net_", 4) ? "" : name + 4;
		size_t skip = strncmp(wanted->vdev, "virtio", 6) ? 4 : 0;

		return *own && !json_array_size(pci_ids) &&
		       !strncmp(wanted->vdev + skip, own, strlen(own));
	}
	json_array_foreach(pci_ids, index, id) {
		if (json_integer_value(json_array_get(id, 0)) == wanted->vendor &&
		    json_integer_value(json_array_get(id, 1)) == wanted->device)
			return true;
	}
	return false;
}

static bool find_in_bytes(const char *bytes, const char *end, const struct wanted *wanted,
			  struct sl_driver *driver)
{
	bool found = false;

	while (!found && (bytes = memmem(bytes, end - bytes, INFO_MARK, strlen(INFO_MARK)))) {
		bytes += strlen(INFO_MARK) - 1;

		json_t *info = json_loadb(bytes, end - bytes, JSON_DISABLE_EOF_CHECK, NULL);

		snprintf(driver->name, sizeof(driver->name), "%s",
			 json_string_value(json_object_get(info, "name")) ?: "");
		snprintf(driver->modules, sizeof(driver->modules), "%s",
			 json_string_value(json_object_get(info, "kmod")) ?: "");
		found = takes(info, driver->name, wanted);
		json_decref(info);
	}
	return found;
}

static bool find_in_file(const char *path, const struct wanted *wanted, struct sl_driver *driver)
{
	int file = open(path, O_RDONLY | O_CLOEXEC);
	char *bytes = MAP_FAILED;
	struct stat status;

	if (file < 0)
		return false;
	if (!fstat(file, &status))
		bytes = mmap(NULL, status.st_size, PROT_READ, MAP_PRIVATE, file, 0);
	close(file);
	if (bytes == MAP_FAILED)
		return false;

	bool found = find_in_bytes(bytes, bytes + status.st_size, wanted, driver);

	munmap(bytes, status.st_size);
	return found;
}

/* Among the EAL's plug-ins, and then among the drivers linked into the program. */
static bool find(const struct wanted *wanted, struct sl_driver *driver)
{
	glob_t files = { 0 };
	bool found = false;

	glob(sl_sysfs_path(RTE_EAL_PMD_PATH "/librte_net_*.so.*.*").text, 0, NULL, &files);
	for (size_t i = 0; !found && i < files.gl_pathc; i++)
		found = find_in_file(files.gl_pathv[i], wanted, driver);
	globfree(&files);
	return found || find_in_file(sl_sysfs_path("/proc/self/exe").text, wanted, driver);
}

/* Debian names a driver's package after it: net_af_xdp0 needs librte-net-af-xdp23. */
bool sl_driver_for_vdev(const char *device, struct sl_driver *driver, struct sl_error *error)
{
	char package[64];

	if (find(&(struct wanted){ .vdev = device }, driver))
		return true;
	snprintf(package, sizeof(package), "%.*s", (int)strcspn(device, ",0123456789"), device);
	for (char *dash = package; (dash = strchr(dash, '_'));)
		*dash = '-';
	return sl_fail(error,
		       "DPDK has no such driver (check the name, such as net_null0, or install the "
		       "package librte-%s*)",
		       strstr(package, "virtio") ? "net-virtio" : package);
}

static const char *packages_of(long vendor)
{
	static const struct {
		long vendor;
		const char *packages;
	} vendors[] = {
		{ 0x8086, "librte-net-{e1000,igc,ixgbe,i40e,ice,iavf}*" },
		{ 0x15b3, "librte-net-mlx5*" },
		{ 0x14e4, "librte-net-bnxt*" },
		{ 0x1d0f, "librte-net-ena*" },
		{ VENDOR_VIRTIO, "librte-net-virtio*" },
	};

	for (size_t i = 0; i < SL_COUNT(vendors); i++) {
		if (vendors[i].vendor == vendor)
			return vendors[i].packages;
	}
	return "librte-meta-allpmds";
}

static long pci_number(const char *address, const char *name)
{
	return sl_sysfs_number(sl_sysfs_path(PCI_DEVICE "/%s", address, name));
}

static struct sl_sysfs pci_link(const char *address, const char *name)
{
	return sl_sysfs_link(sl_sysfs_path(PCI_DEVICE "/%s", address, name));
}

bool sl_driver_for_pci(const char *address, struct sl_driver *driver, struct sl_error *error)
{
	struct wanted wanted = { NULL, pci_number(address, "vendor"),
				 pci_number(address, "device") };

	if (wanted.vendor < 0)
		return sl_fail(error, "no such PCI device (\"lspci -D\" lists them)");
	if (pci_number(address, "class") >> 16 != PCI_CLASS_NETWORK)
		return sl_fail(error, "not a network device (\"lspci -D\" lists them)");
	return find(&wanted, driver) ||
	       sl_fail(error,
		       "no DPDK driver here takes %04lx:%04lx (install %s, or name its Linux "
		       "interface instead)",
		       wanted.vendor, wanted.device, packages_of(wanted.vendor));
}

/* VFIO lends out a whole IOMMU group or none of it. */
static bool check_group_mates(const char *address, struct sl_error *error)
{
	glob_t mates = { 0 };
	bool viable = true;

	glob(sl_sysfs_path(PCI_DEVICE "/iommu_group/devices/*", address).text, 0, NULL, &mates);
	for (size_t i = 0; viable && i < mates.gl_pathc; i++) {
		const char *mate = basename(mates.gl_pathv[i]);
		struct sl_sysfs bound = pci_link(mate, "driver");

		if (*bound.text && !strstr(bound.text, "vfio") && !strstr(bound.text, "stub") &&
		    pci_number(mate, "class") >> 16 != PCI_CLASS_BRIDGE)
			viable = sl_fail(
				error,
				"it shares its IOMMU group with %s, which %s holds (as root: "
				"shortlane-setup vfio-pci %s, or use another slot)",
				mate, bound.text, mate);
	}
	globfree(&mates);
	return viable;
}

static bool check_vfio(const char *address, struct sl_error *error)
{
	struct sl_sysfs group = pci_link(address, "iommu_group");
	struct sl_sysfs node = sl_sysfs_path("/dev/vfio/%s", group.text);

	if (access(node.text, F_OK))
		node = sl_sysfs_path("/dev/vfio/noiommu-%s", group.text);
	if (access(node.text, R_OK | W_OK))
		return sl_fail(
			error,
			"this user cannot open /dev/vfio/%s (run as root; in a container, pass "
			"/dev/vfio in)",
			group.text);
	return check_group_mates(address, error);
}

/* Such a driver shares the device with the kernel's, and needs all the modules that it lists. */
static bool check_modules(const struct sl_driver *driver, struct sl_error *error)
{
	struct sl_driver copy = *driver;

	for (char *rest = copy.modules; rest;) {
		const char *module = strsep(&rest, "* &");

		if (*module && access(sl_sysfs_path("/sys/module/%s", module).text, F_OK))
			return sl_fail(error,
				       "the kernel's %s is not loaded (as root: modprobe %s)",
				       module, module);
	}
	return true;
}

bool sl_driver_check_binding(const char *address, const struct sl_driver *driver,
			     struct sl_error *error)
{
	struct sl_sysfs bound = pci_link(address, "driver");
	bool shares = strchr(driver->modules, '&');
	const char *profile =
		pci_number(address, "vendor") == VENDOR_VIRTIO ? "virtio" : "vfio-pci";

	if (!strcmp(bound.text, "vfio-pci") && !shares)
		return check_vfio(address, error);
	if (*bound.text && strstr(driver->modules, bound.text) &&
	    (shares || strstr(bound.text, "uio")))
		return !shares || check_modules(driver, error);
	sl_error_set(error, "it is bound to %s", *bound.text ? bound.text : "no driver");
	if (shares)
		return sl_fail(error,
			       "%s, and %s needs the kernel's own (as root: shortlane-setup --undo "
			       "vfio-pci %s)",
			       error->text, driver->name, address);
	if (!*pci_link(address, "iommu_group").text)
		return sl_fail(
			error,
			"%s, and there is no IOMMU (boot with intel_iommu=on iommu=pt; or, in a "
			"guest, as root: shortlane-setup --no-iommu %s %s)",
			error->text, profile, address);
	return sl_fail(error, "%s (as root: shortlane-setup %s %s)", error->text, profile, address);
}
