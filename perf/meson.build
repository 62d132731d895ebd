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
alias_target('perf-programs', [shortlane] + perf_targets)
