# shellcheck shell=bash disable=SC2034,SC2154
about='shared memory with another process; takes no device, and needs hugepages only for speed'
tried='between two switches'
default_hugepages_mib=512

check() {
	wrong_usage "memif takes no device"
}
