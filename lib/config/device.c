/* A port's device: a PCI address, a DPDK vdev with its arguments, or a Linux interface. */
#include <ctype.h>
#include <net/if.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "base/text.h"
#include "config/draft.h"
#include "config/types.h"

/* DPDK's network vdevs are all called so; "eth_" is the older spelling. */
static bool is_vdev(const char *device)
{
	return sl_starts_with(device, "net_") || sl_starts_with(device, "virtio_user") ||
	       (sl_starts_with(device, "eth_") && strchr(device, ','));
}

/* DOMAIN:BUS:DEVICE.FUNCTION, where the domain may be left out. */
static bool write_pci_address(const char *name, FILE *file)
{
	const char *marks = strchr(name, ':') == strrchr(name, ':') ? ":." : "::.";
	unsigned long parts[4] = { 0 };

	for (size_t i = 3 - strlen(marks); i < SL_COUNT(parts); i++) {
		char *end;

		parts[i] = strtoul(name, &end, 16);
		if (!isxdigit((unsigned char)*name) || *end != *marks++)
			return false;
		name = end + 1;
	}
	fprintf(file, "%04lx:%02lx:%02lx.%lx", parts[0], parts[1], parts[2], parts[3]);
	return parts[0] <= UINT32_MAX && parts[1] <= 0xff && parts[2] <= 0x1f && parts[3] <= 7;
}

static bool names_a_file(const char *name, const char *argument)
{
	static const struct {
		const char *driver, *argument;
	} files[] = {
		{ "pcap", "rx_pcap=" },	    { "pcap", "tx_pcap=" },    { "vhost", "iface=" },
		{ "virtio_user", "path=" }, { "af_xdp", "xdp_prog=" },
	};

	for (size_t i = 0; i < SL_COUNT(files); i++) {
		if (strstr(name, files[i].driver) && sl_starts_with(argument, files[i].argument))
			return true;
	}
	return false;
}

static void write_arguments(const struct sl_config *config, const char *name, char *rest,
			    FILE *file)
{
	while (rest) {
		char *argument = sl_trim(strsep(&rest, ","));

		if (names_a_file(name, argument)) {
			const char *key = strsep(&argument, "=");
			char *path = sl_config_resolve(config, argument);

			fprintf(file, ",%s=%s", key, path);
			free(path);
		} else if (*argument) {
			fprintf(file, ",%s", argument);
		}
	}
}

/* WORDS is a copy of the port's device to cut up. */
static bool write_device(const struct sl_config *config, struct sl_port_config *port, char *words,
			 FILE *file)
{
	const char *name = sl_trim(strsep(&words, ","));

	if (is_vdev(port->device)) {
		port->device_kind = SL_DEVICE_VDEV;
		fputs(name, file);
	} else if (strchr(name, ':')) {
		port->device_kind = SL_DEVICE_PCI;
		if (!write_pci_address(name, file))
			return false;
	} else {
		port->device_kind = SL_DEVICE_INTERFACE;
		fputs(name, file);
		if (words || strlen(name) >= IFNAMSIZ)
			return false;
	}
	write_arguments(config, name, words, file);
	return !strpbrk(name, " \t/");
}

static bool normalise(const struct sl_config *config, struct sl_port_config *port,
		      struct sl_error *error)
{
	char text[SL_VALUE_BYTES + 1] = "", *words = sl_strdup(port->device);
	FILE *file = fmemopen(text, sizeof(text), "w");
	bool valid = file && write_device(config, port, words, file);

	if (file)
		fclose(file);
	free(words);
	if (!valid)
		return sl_fail(error,
			       "device \"%s\": write a PCI address (0000:3b:00.0), a DPDK vdev "
			       "(net_null0,no-rx=1) or an interface's name (eth1)",
			       port->device);
	if (strnlen(text, sizeof(text)) >= SL_VALUE_BYTES)
		return sl_fail(error, "device: too long with its paths in full (move its files)");
	memcpy(port->device, text, sizeof(port->device));
	return true;
}

bool sl_device_argument(const char *device, const char *key, unsigned skip,
			char value[SL_VALUE_BYTES])
{
	size_t length = strlen(key);

	for (const char *comma = device; (comma = strchr(comma, ',')); comma++) {
		if (!strncmp(comma + 1, key, length) && comma[1 + length] == '=' && !skip--) {
			const char *start = comma + length + 2;

			snprintf(value, SL_VALUE_BYTES, "%.*s", (int)strcspn(start, ","), start);
			return true;
		}
	}
	return false;
}

enum sl_interface_driver sl_port_interface_driver(const struct sl_port_config *port)
{
	if (port->device_kind == SL_DEVICE_INTERFACE)
		return port->driver;
	if (sl_starts_with(port->device, "net_af_xdp"))
		return SL_DRIVER_AF_XDP;
	return sl_starts_with(port->device, "net_af_packet") ? SL_DRIVER_AF_PACKET : SL_DRIVER_NONE;
}

bool sl_device_interface(const struct sl_port_config *port, char name[SL_VALUE_BYTES])
{
	if (port->device_kind == SL_DEVICE_INTERFACE) {
		memcpy(name, port->device, SL_VALUE_BYTES);
		return true;
	}
	return port->device_kind == SL_DEVICE_VDEV && !strstr(port->device, "_vhost") &&
	       sl_device_argument(port->device, "iface", 0, name);
}

static bool same_device(const struct sl_port_config *a, const struct sl_port_config *b)
{
	char a_text[SL_VALUE_BYTES], b_text[SL_VALUE_BYTES];
	size_t length = strcspn(a->device, ",");

	if (length == strcspn(b->device, ",") && !strncmp(a->device, b->device, length))
		return true;
	return sl_device_interface(a, a_text) && sl_device_interface(b, b_text) &&
	       !strcmp(a_text, b_text);
}

static bool same_file(const char *a, const char *b)
{
	struct stat a_status, b_status;

	if (stat(a, &a_status) || stat(b, &b_status))
		return !strcmp(a, b);
	return S_ISREG(a_status.st_mode) && a_status.st_dev == b_status.st_dev &&
	       a_status.st_ino == b_status.st_ino;
}

/* Whether WRITER would empty a capture that OTHER has under KEY. PATH then names it. */
static bool overwrites(const struct sl_port_config *writer, const struct sl_port_config *other,
		       const char *key, char path[SL_VALUE_BYTES])
{
	char other_path[SL_VALUE_BYTES];

	for (unsigned i = 0; sl_device_argument(writer->device, "tx_pcap", i, path); i++) {
		for (unsigned j = 0; sl_device_argument(other->device, key, j, other_path); j++) {
			if (same_file(path, other_path))
				return true;
		}
	}
	return false;
}

/* libpcap's handle for receiving sees what its handle for sending has sent. */
static bool hears_itself(const char *device)
{
	char rx_name[SL_VALUE_BYTES], tx_name[SL_VALUE_BYTES];

	return sl_device_argument(device, "rx_iface", 0, rx_name) &&
	       sl_device_argument(device, "tx_iface", 0, tx_name) && !strcmp(rx_name, tx_name);
}

bool sl_device_finish(const struct sl_config *config, struct sl_port_config *port,
		      struct sl_error *error)
{
	char path[SL_VALUE_BYTES];

	port->device_line = sl_config_line(config, port->device);
	if (!normalise(config, port, error))
		return false;
	if (hears_itself(port->device))
		return sl_fail(
			error,
			"device: it would receive what it sends (write rx_iface_in for rx_iface)");
	for (const struct sl_port_config *other = config->ports; other <= port; other++) {
		if (other != port && same_device(other, port))
			return sl_fail(
				error,
				"device \"%s\": port %s has it already, at line %u (give each "
				"port its own%s)",
				port->device, other->name, other->device_line,
				port->device_kind == SL_DEVICE_VDEV
					? "; vdevs are numbered, as in net_null0 and net_null1"
					: "");
		if (overwrites(port, other, "rx_pcap", path) ||
		    overwrites(other, port, "rx_pcap", path) ||
		    (other != port && overwrites(port, other, "tx_pcap", path)))
			return sl_fail(
				error,
				"device: tx_pcap would overwrite %s, which is also named at line "
				"%u (write to another file)",
				path, other->device_line);
	}
	return true;
}
