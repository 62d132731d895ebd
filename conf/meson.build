install_subdir('.', install_dir: doc_dir / 'examples', exclude_files: ['meson.build', 'shortlane.service.in'])
install_data(plugin_example, install_dir: doc_dir / 'examples')

configure_file(
	input: 'shortlane.service.in',
	output: 'shortlane.service',
	configuration: {'BINDIR': get_option('prefix') / get_option('bindir')},
	install_dir: get_option('systemd_unit_dir'),
)
