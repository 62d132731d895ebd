# shellcheck shell=bash disable=SC2034,SC2154
about='any Linux interface, which the kernel keeps; optional, as the switch sets what it must'
tried='on veth; on no real NIC'
default_hugepages_mib=0

check() {
	[ -e "$sys/class/net/$1" ] || fail "$1: no such interface (\"ip link\" lists them)"
}

# Leaves the interrupt masked while a worker polls, for up to this many rounds and nanoseconds.
defer_interrupts() {
	[ -e "$sys/class/net/$1/device" ] || return 0
	write "$2" "$sys/class/net/$1/napi_defer_hard_irqs"
	write "$3" "$sys/class/net/$1/gro_flush_timeout"
}

prepare() {
	# The switch opens a socket on every queue, and each holds thousands of packet buffers.
	[ -z "$queues" ] || run ethtool -L "$1" combined "$queues"
	defer_interrupts "$1" 2 200000
	run ip link set dev "$1" up
}

undo() {
	defer_interrupts "$1" 0 0
}
