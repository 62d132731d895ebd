shortlane(1)

# NAME

shortlane - a DPDK switch that lets short messages overtake long ones

# SYNOPSIS

*shortlane* _command_ [_arguments_]

# DESCRIPTION

Shortlane reads the size of each RDMA (RoCE) message from its packets, and
serves short messages first without ever reordering a queue pair. It can also
check, monitor and encrypt traffic, and shares the CPU and the link fairly among
the flows that need that.

*shortlane demo* shows the effect, and needs no NIC, hugepages or privileges.

Sizes are bytes and rates bit/s. K, M and G are powers of 1000; Ki, Mi and Gi of
1024. With *--json* a command prints one JSON object and nothing else.

# COMMANDS

@GENERATED@

# EXIT STATUS

0 when done, 1 after a failure, and 2 for wrong usage.

# ENVIRONMENT

*SHORTLANE_SOCKET*
	The control socket, where neither the configuration nor *--socket* names one.

*SHORTLANE_HOST_ROOT*
	A directory with a copy of _/sys_ and _/proc_, for *check* to examine.

*SHORTLANE_NO_AVX512*
	If set, AVX2 is used in place of AVX-512.

*SHORTLANE_SCALAR*
	If set, no vector code is used.

*STATE_DIRECTORY*
	Where ESP tunnels keep their sequence numbers, unless *state-dir* says.

# FILES

_/etc/shortlane/shortlane.conf_
	The configuration of *shortlane.service*.

_/run/shortlane/ctl_
	The control socket of a switch that root runs.

_@DOCDIR@_
	The full manual, and examples.

# SEE ALSO

*shortlane.conf*(5), *shortlane-setup*(8)
