install_subdir('.', install_dir: doc_dir, exclude_directories: 'man', exclude_files: 'meson.build')

# The manual pages take their lists from the program itself, so they cannot fall behind it.
if find_program('scdoc', required: false).found() and meson.can_run_host_binaries()
	keys = executable('keys', 'man/keys.c', dependencies: shortlane_dep)
	pages = {
		'shortlane.1': [files('man/commands'), shortlane],
		'shortlane.conf.5': [keys],
		'shortlane-setup.8': [files('../drivers-config/shortlane-setup'), '--help'],
	}
	foreach page, generator : pages
		custom_target(
			input: 'man' / page + '.scd',
			output: page,
			command: [files('man/render'), '@INPUT@', get_option('prefix') / doc_dir, generator],
			capture: true,
			install: true,
			install_dir: get_option('mandir') / 'man' + page.split('.')[-1],
		)
	endforeach
endif
