lib_sources += files(
	'levels.c',
	'macs.c',
	'reads.c',
	'size_field.c',
	'sizer.c',
	'sizer_avx2.c',
)
