# shellcheck shell=bash disable=SC2034,SC2154
about='Intel NICs (ixgbe, i40e, ice, iavf), and others that DPDK takes from the kernel'
tried='on the Intel 82574L and IOMMU that QEMU emulates; on no real NIC'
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

# Without an IOMMU it takes uio_pci_generic, because Debian's kernel has no such mode of VFIO.
prepare() {
	local pci driver=vfio-pci
	pci=$(pci_directory "$1")
	[ -e "$pci/iommu_group" ] || driver=uio_pci_generic
	[ "$(link_name "$pci/driver")" != $driver ] || return 0
	[ -e "$sys/bus/pci/drivers/$driver" ] || run modprobe $driver
	rebind "$pci" $driver
	$dry_run || [ "$(link_name "$pci/driver")" = $driver ] || {
		rebind "$pci" ''
		fail "$driver refused $1, so the kernel has it again (\"dmesg\" says why)"
	}
}

undo() {
	local pci
	pci=$(pci_directory "$1")
	case $(link_name "$pci/driver") in
	vfio-pci | uio_pci_generic | '') rebind "$pci" '' ;;
	esac
}
