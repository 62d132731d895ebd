lib_sources += files(
	'ads.c',
	'cdf.c',
	'fields.c',
	'grid.c',
	'load.c',
	'mg1.c',
	'policy.c',
	'workload.c',
)
