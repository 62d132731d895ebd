app_sources = files(
	'check.c',
	'gen.c',
	'gen_options.c',
	'gen_report.c',
	'main.c',
	'options.c',
	'run.c',
	'plan.c',
	'plan_plot.c',
	'plan_report.c',
	'workload_options.c',
)
