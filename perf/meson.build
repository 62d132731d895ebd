# Programs that the benchmarks run. `make bench` builds them.
perf_programs = [
	'draw',
	'arbiter',
	'census',
	'functions',
	'middlebox',
	'sojourn',
	'solver',
	'vfs_flows',
	'rte_sched',
	'flow_table',
]

perf_targets = []
foreach name : perf_programs
	perf_targets += executable(name, name + '.c', dependencies: shortlane_dep, build_by_default: false)
endforeach
perf_targets += shared_module('spread', 'spread.c',
	include_directories: '../lib',
	dependencies: deps,
	build_by_default: false,
)

# The program with DPDK and all its drivers linked in, to show what that would gain. Other libraries
# stay shared, so those that only libpcap's archive needs are left out.
static_args = []
foreach arg : run_command(find_program('pkgconf', 'pkg-config'), '--static', '--libs', 'libdpdk', check: false).stdout().split()
	static_args += arg in ['-ldbus-1', '-lsystemd'] ? [] : arg
endforeach
perf_targets += custom_target('shortlane_static',
	input: [shortlane.extract_all_objects(recursive: false), shortlane_library],
	output: 'shortlane_static',
	command: [cc.cmd_array(), '-o', '@OUTPUT@', '@INPUT@', static_args, '-linih', '-lmicrohttpd'],
)
alias_target('perf-programs', [shortlane] + perf_targets)
