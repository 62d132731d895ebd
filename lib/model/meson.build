lib_sources += files(
	'ads.c',
	'cdf.c',
	'fields.c',
	'grid.c',
	'load.c',
	'policy.c',
	'queue.c',
	'workload.c',
)
