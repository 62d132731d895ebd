lib_sources += files(
	'ads.c',
	'discipline.c',
	'drop.c',
	'lanes.c',
	'pacer.c',
	'store.c',
)
