lib_sources += files(
	'client.c',
	'exporter.c',
	'metrics.c',
	'notify.c',
	'protocol.c',
	'rows.c',
	'server.c',
	'show.c',
	'socket.c',
	'telemetry.c',
	'view.c',
)
