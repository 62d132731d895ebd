lib_sources += files(
	'levels.c',
	'reads.c',
	'sizer.c',
)
