lib_sources += files(
	'check.c',
	'crypto.c',
	'esp.c',
	'esp_decrypt.c',
	'esp_encrypt.c',
	'filter.c',
	'flow_key.c',
	'function.c',
	'functions.c',
	'match.c',
	'measure.c',
	'monitor.c',
	'plugin.c',
	'run.c',
	'sequence.c',
	'settings.c',
	'tunnel.c',
)

# What plug-ins are built against, and what the program must export to them.
install_headers('shortlane_function.h')
import('pkgconfig').generate(
	name: 'shortlane',
	description: 'The header for plug-ins of the Shortlane switch',
	install_dir: get_option('datadir') / 'pkgconfig',
)
plugin_link_args = ['-Wl,--export-dynamic-symbol=shortlane_*']
plugin_example = files('example/push_vlan.c')
shared_module('push_vlan', plugin_example, name_prefix: '', build_by_default: false)
