swaps_sources = files('numbered.c', 'test_swaps.c', 'tsan.c')
swaps_deps = deps + [dependency('cmocka'), cc.find_library('rte_bus_vdev')]
swaps_args = []

# For `make test-threads`: only the folders that it runs, with DPDK's rings in their C11 form.
if get_option('b_sanitize') == 'thread'
	swaps_sources += sources_up_to_control
	swaps_args = ['--param=tsan-distinguish-volatile=1', '-Wno-tsan', '-DRTE_USE_C11_MEM_MODEL', '-g1']
else
	swaps_deps += shortlane_dep
endif

swaps = executable('test_swaps', swaps_sources,
	c_args: swaps_args,
	link_with: wide_libraries,
	include_directories: ['..', '../../lib'],
	dependencies: swaps_deps,
)
test('control/test_swaps', swaps, timeout: 600)
