lib_sources += files(
	'levels.c',
	'macs.c',
	'reads.c',
	'sizer.c',
	'sizer_avx2.c',
)
