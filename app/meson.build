app_sources = files(
	'check.c',
	'main.c',
	'options.c',
	'run.c',
)
