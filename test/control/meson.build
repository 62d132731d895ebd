swaps_sources = files('numbered.c', 'test_swaps.c')
swaps_deps = deps + [dependency('cmocka'), cc.find_library('rte_bus_vdev')]
swaps_includes = include_directories('..', '../../lib')

swaps = executable('test_swaps', swaps_sources, include_directories: swaps_includes, dependencies: swaps_deps + shortlane_dep)
test('control/test_swaps', swaps, timeout: 600)

# The same under ThreadSanitizer, for `make test-threads`.
executable('test_swaps_tsan', swaps_sources, sources_up_to_control, 'tsan.c',
	build_by_default: false,
	c_args: ['-fsanitize=thread', '--param=tsan-distinguish-volatile=1', '-Wno-tsan', '-DRTE_USE_C11_MEM_MODEL', '-g1'],
	link_args: ['-fsanitize=thread'],
	include_directories: swaps_includes,
	dependencies: swaps_deps,
	override_options: ['optimization=1', 'b_lto=false'],
)
