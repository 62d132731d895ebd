lib_sources += files(
	'change.c',
	'device.c',
	'draft.c',
	'file.c',
	'function.c',
	'key.c',
	'middlebox.c',
	'port.c',
	'sections.c',
	'steer.c',
	'switch.c',
	'types.c',
)
