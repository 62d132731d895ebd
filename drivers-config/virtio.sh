# shellcheck shell=bash disable=SC2034,SC2154
# The steps are those of vfio-pci. Most guests have no IOMMU, and need --no-iommu.
# shellcheck source=drivers-config/vfio-pci.sh
. "$profiles/vfio-pci.sh"

about="a virtual machine's virtio-net devices"
tried='in a QEMU guest without an IOMMU'
default_hugepages_mib=512
