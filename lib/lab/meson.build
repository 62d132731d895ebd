lib_sources += files(
	'capture.c',
	'completions.c',
	'gnuplot.c',
	'plot.c',
	'unzip.c',
)
