lib_sources += files(
	'ads.c',
	'batch.c',
	'cdf.c',
	'fields.c',
	'grid.c',
	'law.c',
	'load.c',
	'mg1.c',
	'policy.c',
	'sift.c',
	'workload.c',
)
