# What makes the two programs a service. systemd and udev look under /usr/local/lib too.
configure_file(input: 'shunt.service.in', output: 'shunt.service',
  configuration: {'bindir': get_option('prefix') / get_option('bindir')},
  install_dir: 'lib/systemd/system')
install_data('shunt.sysusers', rename: 'shunt.conf', install_dir: 'lib/sysusers.d')
install_data('shunt.udev', rename: '60-shunt.rules', install_dir: 'lib/udev/rules.d')
install_data('af-xdp.conf', 'frr.conf', install_dir: manual_folder / 'examples/systemd')
install_data('shunt.bash', rename: 'shunt',
  install_dir: get_option('datadir') / 'bash-completion/completions')
install_symlink('shuntd', pointing_to: 'shunt',
  install_dir: get_option('datadir') / 'bash-completion/completions')
