lib_sources += files(
	'egress.c',
	'ingress.c',
)
