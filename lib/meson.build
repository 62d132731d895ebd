# A folder includes only those before it, so a sanitizer's build can stop at any of them.
lib_sources = []
wide_sources = []
subdir('base')
subdir('model')
subdir('wire')
subdir('classify')
subdir('sched')
subdir('config')
sources_up_to_config = lib_sources
subdir('function')
subdir('xdp')
subdir('dataplane')
subdir('control')
sources_up_to_control = lib_sources
subdir('lab')

# Vector code is compiled once for each width; see base/wide.h.
widths = {}
if host_machine.cpu_family() == 'x86_64'
	avx2_args = ['-mavx2', '-mbmi', '-mbmi2'] + cc.get_supported_arguments('-mtune=znver3')
	# Or gcc builds each constant vector anew, in two instructions, wherever it is used.
	avx2_args += cc.get_supported_arguments('-mtune-ctrl=^inter_unit_moves_to_vec')
	widths = {
		'avx2': avx2_args,
		'avx512': avx2_args + ['-mavx512bw', '-mavx512cd', '-mavx512dq', '-mavx512vbmi', '-mavx512vl'],
	}
endif
wide_libraries = []
foreach width, args : widths
	wide_libraries += static_library(width, wide_sources, c_args: args, dependencies: deps)
endforeach

shortlane_library = static_library('shortlane', lib_sources, link_whole: wide_libraries, dependencies: deps)
shortlane_dep = declare_dependency(
	link_with: shortlane_library,
	link_args: plugin_link_args,
	include_directories: '.',
	dependencies: deps,
)
