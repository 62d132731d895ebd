lib_sources += files(
	'build.c',
	'checksum.c',
	'icrc.c',
	'layers.c',
	'mark.c',
	'parse.c',
	'parse_avx2.c',
	'roce.c',
)
