lib_sources += files(
	'cpu.c',
	'error.c',
	'heap.c',
	'histogram.c',
	'json.c',
	'memory.c',
	'output.c',
	'random.c',
	'suggest.c',
	'table.c',
	'text.c',
	'units.c',
)
