# A folder includes only those before it, so a sanitizer's build can stop at any of them.
lib_sources = []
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

shortlane_dep = declare_dependency(
	link_with: static_library('shortlane', lib_sources, dependencies: deps),
	link_args: plugin_link_args,
	include_directories: '.',
	dependencies: deps,
)
