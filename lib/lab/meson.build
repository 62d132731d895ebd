lib_sources += files(
	'capture.c',
	'completions.c',
	'unzip.c',
)
