"""A made-up /sys and /proc, for `check` and the set-up script. It has two NUMA nodes: CPU 0 is on
node 0, and the other CPUs on node 1."""

import glob
import os

INTEL_82599 = (0x8086, 0x10fb)
CONNECTX_5 = (0x15b3, 0x1017)
VIRTIO_NET = (0x1af4, 0x1041)
NODES = "sys/devices/system/node"


class MockHost:
    def __init__(self, root, free_hugepages=4096):
        self.root = root
        self.environment = {**os.environ, "SHORTLANE_HOST_ROOT": str(root)}
        self.write("proc/meminfo", f"HugePages_Total: {free_hugepages}\n"
                   f"HugePages_Free: {free_hugepages}\nHugepagesize: 2048 kB")
        self.write("sys/kernel/mm/hugepages/hugepages-2048kB/nr_hugepages", free_hugepages)
        self.write("sys/bus/pci/drivers_probe", "")
        self.write(f"{NODES}/online", "0-1")
        for node, cpus in enumerate(["0", "1-7,16-23"]):
            self.write(f"{NODES}/node{node}/cpulist", cpus)
            for name in "nr_hugepages", "free_hugepages":
                self.write(self.hugepages(node, name), free_hugepages // 2)

    @staticmethod
    def hugepages(node, name="nr_hugepages"):
        return f"{NODES}/node{node}/hugepages/hugepages-2048kB/{name}"

    def write(self, path, text):
        (self.root / path).parent.mkdir(parents=True, exist_ok=True)
        (self.root / path).write_text(f"{text}\n")

    def read(self, path):
        return (self.root / path).read_text().strip()

    def link(self, path, target):
        (self.root / path).parent.mkdir(parents=True, exist_ok=True)
        (self.root / path).symlink_to(self.root / target)

    def snapshot(self):
        return {path: path.read_text() for path in self.root.glob("sys/**/*") if path.is_file()}

    def install(self, driver):
        """Gives it this machine's copy of one of DPDK's drivers."""
        path = glob.glob(f"/usr/lib/*/dpdk/pmds-*/librte_{driver}.so.*.*")[0]
        self.link(path[1:], path)

    def add_nic(self, address, model, driver, node=0, group=None, interface=None):
        device = f"sys/bus/pci/devices/{address}"
        for name, value in [("vendor", hex(model[0])), ("device", hex(model[1])),
                            ("class", "0x020000"), ("numa_node", node), ("driver_override", "")]:
            self.write(f"{device}/{name}", value)
        self.write(f"sys/bus/pci/drivers/{driver}/unbind", "")
        self.link(f"{device}/driver", f"sys/bus/pci/drivers/{driver}")
        if group is not None:
            self.link(f"{device}/iommu_group", f"sys/kernel/iommu_groups/{group}")
            self.link(f"sys/kernel/iommu_groups/{group}/devices/{address}", device)
            self.write(f"dev/vfio/{group}", "")
        if interface:
            parent = f"{device}/virtio0" if model == VIRTIO_NET else device
            self.write(f"{parent}/net/{interface}/mtu", 1500)
            self.link(f"{parent}/net/{interface}/device", parent)
            self.link(f"sys/class/net/{interface}", f"{parent}/net/{interface}")
