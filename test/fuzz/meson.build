# libFuzzer targets, for `make fuzz`. Only clang links them; gcc checks that they still compile.
fuzz_targets = ['capture', 'config', 'frames', 'protocol', 'workload']
fuzz_shared = files('check_config.c', 'check_frames.c', 'fuzz.c')
fuzz_includes = include_directories('../../lib')

if cc.get_id() == 'clang' and get_option('b_sanitize') != 'none'
	fuzz_args = ['-fsanitize=fuzzer-no-link']
	fuzzed_wide = []
	foreach width, args : widths
		fuzzed_wide += static_library(width, wide_sources,
			c_args: args + fuzz_args,
			include_directories: fuzz_includes,
			dependencies: deps,
		)
	endforeach
	fuzzed = static_library('fuzzed', fuzz_shared, sources_up_to_config,
		'../../lib/control/protocol.c',
		'../../lib/dataplane/census.c',
		'../../lib/dataplane/egress.c',
		'../../lib/dataplane/ingress.c',
		'../../lib/dataplane/tally.c',
		'../../lib/lab/capture.c',
		'../../lib/lab/unzip.c',
		link_whole: fuzzed_wide,
		c_args: fuzz_args,
		include_directories: fuzz_includes,
		dependencies: deps,
	)
	fuzzers = []
	foreach name : fuzz_targets
		fuzzers += executable(name, name + '.c',
			c_args: fuzz_args,
			link_args: '-fsanitize=fuzzer',
			link_with: fuzzed,
			include_directories: fuzz_includes,
			dependencies: deps,
		)
	endforeach
	alias_target('fuzzers', fuzzers)
elif get_option('b_sanitize') == 'none'
	foreach name : fuzz_targets
		fuzz_shared += name + '.c'
	endforeach
	static_library('fuzz_unlinked', fuzz_shared, include_directories: fuzz_includes, dependencies: deps)
endif
