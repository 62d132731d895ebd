# Unit tests mirror lib/: test/FOLDER/test_NAME.c tests lib/FOLDER/NAME.c.
unit_tests = [
	'base/test_heap',
	'base/test_histogram',
	'base/test_random',
	'base/test_text',
	'base/test_units',
	'classify/test_levels',
	'classify/test_macs',
	'classify/test_sizer',
	'classify/test_sizer_wide',
	'config/test_address',
	'config/test_change',
	'config/test_file',
	'config/test_sections',
	'control/test_profiler',
	'control/test_sample',
	'control/test_tuner',
	'dataplane/test_egress',
	'dataplane/test_ingress',
	'dataplane/test_tally',
	'config/test_steer',
	'lab/test_receiver',
	'lab/test_completions',
	'lab/test_replay',
	'lab/test_trace',
	'lab/test_traffic',
	'sched/test_arbiter',
	'sched/test_lanes',
	'sched/test_pacer',
	'sched/test_shares',
	'sched/test_store',
	'sched/test_tradeoff',
	'model/test_ads',
	'model/test_workload',
	'function/test_esp',
	'function/test_filter',
	'function/test_monitor',
	'function/test_sequence',
	'function/test_window',
	'wire/test_icrc',
	'sched/test_sojourn',
	'sched/test_vfs',
	'lab/test_plot',
	'control/test_metrics',
	'control/test_server',
	'control/test_view',
	'wire/test_mark',
	'wire/test_parse',
	'dataplane/test_switch',
]

# Code that several tests share.
support_sources = files(
	'support/frames.c',
	'support/functions.c',
	'support/scratch.c',
)

test_deps = [shortlane_dep, dependency('cmocka')]
support = static_library('support', support_sources, dependencies: test_deps)
foreach name : unit_tests
	program = executable(name.underscorify(), name + '.c', link_with: support, dependencies: test_deps)
	test(name, program, timeout: 300, workdir: meson.project_source_root())
endforeach

subdir('control')
subdir('fuzz')
