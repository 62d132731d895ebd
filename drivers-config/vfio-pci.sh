# shellcheck shell=bash disable=SC2034,SC2154
about='Intel NICs (ixgbe, i40e, ice, iavf), and others that DPDK takes from the kernel'
tried='against a mock sysfs; on no real NIC'
default_hugepages_mib=1024

check() {
	local pci
	need_nic "$1"
	pci=$(pci_directory "$1")
	[ "$action" = prepare ] || return 0
	[ "$(<"$pci/vendor")" != 0x15b3 ] || fail "$1 must stay with the kernel (use the profile mlx5)"
	[ -e "$pci/iommu_group" ] || $no_iommu ||
		fail "$1 is behind no IOMMU (boot with intel_iommu=on iommu=pt, or try --no-iommu)"
}

# rebind DIRECTORY DRIVER, where an empty one is the kernel's own choice
rebind() {
	write "$2" "$1/driver_override"
	[ ! -e "$1/driver" ] || write "${1##*/}" "$1/driver/unbind"
	write "${1##*/}" "$sys/bus/pci/drivers_probe"
}

prepare() {
	local pci
	pci=$(pci_directory "$1")
	[ "$(link_name "$pci/driver")" != vfio-pci ] || return 0
	[ -e "$sys/bus/pci/drivers/vfio-pci" ] || run modprobe vfio-pci
	[ -e "$pci/iommu_group" ] || write 1 "$sys/module/vfio/parameters/enable_unsafe_noiommu_mode"
	rebind "$pci" vfio-pci
	$dry_run || [ "$(link_name "$pci/driver")" = vfio-pci ] || {
		rebind "$pci" ''
		fail "vfio-pci refused $1, so the kernel has it again (\"dmesg\" says why)"
	}
}

undo() {
	local pci
	pci=$(pci_directory "$1")
	case $(link_name "$pci/driver") in
	vfio-pci | '') rebind "$pci" '' ;;
	esac
}
