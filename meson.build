project('shortlane', 'c',
	version: '0.1.0',
	license: 'BSD-3-Clause',
	meson_version: '>= 1.0',
	default_options: ['c_std=gnu11', 'optimization=3', 'debug=true', 'warning_level=2', 'werror=true'],
)

cc = meson.get_compiler('c')
add_project_arguments(
	'-D_GNU_SOURCE',
	'-DALLOW_EXPERIMENTAL_API',
	'-DSL_VERSION="@0@"'.format(meson.project_version()),
	'-Wformat=2',
	'-Wmissing-prototypes',
	'-Wpointer-arith',
	'-Wshadow',
	'-Wstrict-prototypes',
	'-Wundef',
	'-Wvla',
	'-Wwrite-strings',
	'-fno-math-errno',
	language: 'c',
)
if host_machine.cpu_family() == 'x86_64'
	# Prefetching for a write. Processors without it take it for a no-op.
	add_project_arguments('-mprfchw', language: 'c')
endif
if get_option('b_sanitize').contains('undefined')
	# DPDK's inline functions read unaligned words on purpose.
	add_project_arguments('-fno-sanitize-recover=all', '-fno-sanitize=alignment', language: 'c')
endif

deps = [
	cc.find_library('m'),
	cc.find_library('rte_net_ring'),
	dependency('inih'),
	dependency('jansson'),
	dependency('libbpf', version: '>= 1.0', include_type: 'system'),
	dependency('libdpdk', version: '>= 22.11', include_type: 'system'),
	dependency('libmicrohttpd'),
	dependency('libpcap', include_type: 'system'),
	dependency('threads'),
	dependency('zlib'),
]

subdir('lib')
subdir('app')
shortlane = executable('shortlane', app_sources, dependencies: shortlane_dep, install: true)

doc_dir = get_option('datadir') / 'doc/shortlane'
subdir('conf')
subdir('docs')
install_data('app/shortlane.bash', rename: 'shortlane', install_dir: get_option('datadir') / 'bash-completion/completions')

subdir('drivers-config')
subdir('perf')
if get_option('tests')
	subdir('test')
endif
