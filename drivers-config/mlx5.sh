# shellcheck shell=bash disable=SC2034,SC2154
about="NVIDIA ConnectX NICs, which DPDK shares with the kernel's driver"
tried='against a mock sysfs; on no real NIC'
default_hugepages_mib=1024

check() {
	need_nic "$1"
	[ "$(link_name "$(pci_directory "$1")/driver")" = mlx5_core ] ||
		fail "$1 is not bound to mlx5_core (for a ConnectX: shortlane-setup --undo vfio-pci $1)"
}

# With its own RoCE on, the NIC does not treat UDP port 4791 as plain Ethernet.
set_roce() {
	local address
	address=$(basename "$(pci_directory "$1")")
	run devlink dev param set "pci/$address" name enable_roce value "$2" cmode driverinit
	run devlink dev reload "pci/$address"
}

prepare() {
	run modprobe -a ib_uverbs mlx5_ib
	set_roce "$1" false
}

undo() {
	set_roce "$1" true
}
