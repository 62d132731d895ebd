lib_sources += files(
	'capture.c',
	'completions.c',
	'demand.c',
	'framer.c',
	'gnuplot.c',
	'offer.c',
	'plot.c',
	'traffic.c',
	'unzip.c',
)
