/* Whether DPDK could drive a device, found without starting it. Each error names the mend.
 *
 * Every driver's binary says in JSON what it is called, which PCI devices it takes and which kernel
 * modules it needs under them, so we keep no such list. */
#pragma once

#include "base/error.h"

struct sl_driver {
	char name[64];
	char modules[128]; /* such as "* igb_uio | vfio-pci" */
};

/* DEVICE is a vdev's name, with or without its arguments. */
bool sl_driver_for_vdev(const char *device, struct sl_driver *driver, struct sl_error *error);

/* ADDRESS, here and below, is in full. It also fails if there is no such device. */
bool sl_driver_for_pci(const char *address, struct sl_driver *driver, struct sl_error *error);

/* Whether the kernel has the device bound as DRIVER needs, and will let this user at it. */
bool sl_driver_check_binding(const char *address, const struct sl_driver *driver,
			     struct sl_error *error);
