# The XDP program is compiled for the kernel, and then becomes a list of bytes for xdp.c.
multiarch = run_command(cc.cmd_array(), '-print-multiarch', check: false).stdout().strip()
foreach name, flags : {'steer': [], 'steer_veth': ['-DFOR_VETH']}
	object = custom_target(
		input: 'steer.bpf.c',
		output: name + '.bpf.o',
		depfile: name + '.bpf.d',
		command: [
			find_program('clang'), '-target', 'bpf', '-ffreestanding', '-O2', '-Wall', '-Werror', flags,
			'-g', '-ffile-prefix-map=' + meson.project_source_root() + '=.', '-fdebug-compilation-dir=.',
			'-I', meson.project_source_root() / 'lib', '-idirafter', '/usr/include' / multiarch,
			'-MD', '-MF', '@DEPFILE@', '-c', '@INPUT@', '-o', '@OUTPUT@',
		],
	)
	lib_sources += custom_target(
		input: object,
		output: name + '_bytes.h',
		capture: true,
		command: ['sh', '-c', 'od -An -v -tu1 "$0" | sed "s/[0-9][0-9]*/&,/g"', '@INPUT@'],
	)
endforeach
lib_sources += files(
	'xdp.c',
)
