lib_sources += files(
	'layers.c',
	'mark.c',
	'parse.c',
	'parse_avx2.c',
	'roce.c',
)
