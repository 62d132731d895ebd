lib_sources += files(
	'build.c',
	'checksum.c',
	'icrc.c',
	'layers.c',
	'mark.c',
	'parse.c',
	'roce.c',
)
wide_sources += files('parse_wide.c')
