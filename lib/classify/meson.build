lib_sources += files(
	'levels.c',
	'macs.c',
	'reads.c',
	'size_field.c',
	'sizer.c',
)
wide_sources += files('levels_wide.c', 'sizer_wide.c')
