lib_sources += files(
	'change.c',
	'device.c',
	'draft.c',
	'file.c',
	'key.c',
	'port.c',
	'sections.c',
	'switch.c',
	'types.c',
)
