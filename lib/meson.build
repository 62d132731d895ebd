# A folder includes only those before it.
lib_sources = []
subdir('base')
subdir('model')
subdir('wire')
subdir('classify')
subdir('sched')
subdir('config')
subdir('function')
subdir('xdp')
subdir('dataplane')
subdir('control')
subdir('lab')

shortlane_dep = declare_dependency(
	link_with: static_library('shortlane', lib_sources, dependencies: deps),
	link_args: plugin_link_args,
	include_directories: '.',
	dependencies: deps,
)
