# The XDP program is compiled for the kernel, and then becomes a list of bytes for xdp.c.
multiarch = run_command(cc.cmd_array(), '-print-multiarch', check: false).stdout().strip()
steer_object = custom_target(
	input: 'steer.bpf.c',
	output: 'steer.bpf.o',
	depfile: 'steer.bpf.d',
	command: [
		find_program('clang'), '-target', 'bpf', '-ffreestanding', '-O2', '-Wall', '-Werror',
		'-g', '-ffile-prefix-map=' + meson.project_source_root() + '=.', '-fdebug-compilation-dir=.',
		'-I', meson.project_source_root() / 'lib', '-idirafter', '/usr/include' / multiarch,
		'-MD', '-MF', '@DEPFILE@', '-c', '@INPUT@', '-o', '@OUTPUT@',
	],
)
lib_sources += custom_target(
	input: steer_object,
	output: 'steer_bytes.h',
	capture: true,
	command: ['sh', '-c', 'od -An -v -tu1 "$0" | sed "s/[0-9][0-9]*/&,/g"', '@INPUT@'],
)
lib_sources += files(
	'xdp.c',
)
