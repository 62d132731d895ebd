install_data('shortlane-setup', install_dir: get_option('sbindir'), install_mode: 'rwxr-xr-x')
foreach profile : ['af_xdp', 'memif', 'mlx5', 'vfio-pci', 'virtio']
	install_data(
		profile + '.conf',
		profile + '.sh',
		install_dir: get_option('datadir') / 'shortlane/drivers-config',
	)
endforeach
